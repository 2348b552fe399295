#include "working_set/screening/screened_set.hpp"

#include "model/vector_math.hpp"
#include "working_set/screening/thinning.hpp"

namespace widelp {
namespace {

constexpr Index thinning = 6;             // From one sample to the next.
constexpr Index fewest_units_a_row = 15;  // A smaller sample says little of the multipliers.
constexpr Index fewest_units = 300;

// The first radii, in typical costs.
constexpr double cold_radius = 1;     // Most columns are then undecided.
constexpr double warm_radius = 0.02;  // About suits a change of the data by a per cent.

/// Collective. The multiplier at which a row would offset the cost of a typical one of its columns.
/// That depends on no units. Only columns with a range count, since the others may be penalties.
Vector typical_multipliers(const Model& model, const Scaling& scaling) {
  constexpr Index sampled_a_row = 50;
  Vector sums(2 * model.rows());  // Of logarithms, each beside its count.
  const Index stride = model.total_nonzeros / (sampled_a_row * (model.rows() + 100));
  for (const Index j : sample_columns(model, stride)) {
    const bool has_range =
        j < model.gub.first_loose() || model.upper[j] - model.lower[j] < huge_bound;
    if (!has_range || model.cost[j] == 0) continue;
    const double share = std::abs(model.cost[j]) / std::sqrt(to_double(model.matrix.length(j)));
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      sums[2 * i] += std::log2(share / std::abs(a));
      ++sums[2 * i + 1];
    });
  }
  model.comm.sum_each(sums);
  Vector typical(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    typical[i] = sums[2 * i + 1] > 0
                     ? nearest_power_of_two(std::exp2(sums[2 * i] / sums[2 * i + 1]))
                     : scaling.rows[i] * scaling.dual;
  }
  return typical;
}

}  // namespace

ScreenedSet::ScreenedSet(Screen& screen, const Scaling& scaling, const Point* start)
    : model_(screen.model()),
      whole_(screen),
      y_(model_.rows()),
      radii_(typical_multipliers(model_, scaling)) {
  const Index fewest = fewest_units_a_row * model_.rows() + fewest_units;
  for (const Model* last = &model_; start == nullptr && count_units(*last) >= thinning * fewest;) {
    last = &samples_.emplace_back(thinned(*last, thinning));
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    radii_[i] *= start != nullptr ? warm_radius : cold_radius;
    if (start != nullptr) y_[i] = model_.sense() * start->y[i];
  }
  y_ = moved_y(Vector(model_.rows()));
  first_radii_ = radii_;
  take_last_sample();
  focus(units_);
}

void ScreenedSet::take_last_sample() {
  const Model& level = is_sample() ? samples_.back() : model_;
  if (is_sample()) of_sample_.emplace(level);
  units_ = count_units(level);
  x_ = long_vector(level.local_columns());
}

void ScreenedSet::refocus(const Iterate& last, const Vector& factors, bool enlarge) {
  y_ = moved_y(last.y);
  for (Index i = 0; i < model_.rows(); ++i) radii_[i] *= factors[i];
  if (enlarge) {
    of_sample_.reset();
    samples_.pop_back();
    take_last_sample();
  } else {
    undecided_->store(last.x, x_);
  }
  focus(enlarge ? units_ : form().total_columns);
}

void ScreenedSet::start_afresh() {
  std::ranges::fill(y_, 0);
  radii_ = first_radii_;
  refocus({{}, Vector(model_.rows())}, Vector(model_.rows(), 1), true);
}

void ScreenedSet::focus(Index columns_before) {
  undecided_.reset();
  Screen& screen = of_sample_ ? *of_sample_ : whole_;
  screen.set_radii(radii_);
  screen.price(y_);
  screen.respond(x_);
  // With this weight, a slack can take up all that its row's columns do within about one radius.
  const double proximal_weight = 1 + to_double(columns_before) / to_double(model_.rows() + 1);
  undecided_.emplace(screen, x_, y_, reach, proximal_weight);
}

Vector ScreenedSet::moved_y(const Vector& change) const {
  Vector y(model_.rows());
  for (Index i = 0; i < model_.rows(); ++i) {
    y[i] = clip(y_[i] + radii_[i] * change[i], model_.row_upper[i] < infinity ? -infinity : 0,
                model_.row_lower[i] > -infinity ? infinity : 0);
  }
  return y;
}

Point ScreenedSet::to_user(const Iterate& iterate) const {
  Point point{long_vector(model_.local_columns()), moved_y(iterate.y)};
  is_sample() ? whole_.set_radii(radii_) : undecided_->store(iterate.x, point.x);
  whole_.price(point.y);
  whole_.respond(point.x);
  const Vector of_sets = whole_.gub_multipliers(point.x);
  point.y.insert(point.y.end(), of_sets.begin(), of_sets.end());
  for (double& value : point.y) value *= model_.sense();
  return point;
}

/// A sample's objective is scaled up to an estimate of the model's.
double ScreenedSet::objective_to_user(double value) const {
  const double own = model_.sense() * (undecided_->unit * value + undecided_->fixed_objective);
  return own * std::pow(thinning, samples_.size()) + model_.offset;
}

}  // namespace widelp
