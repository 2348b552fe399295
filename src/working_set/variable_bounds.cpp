#include "working_set/variable_bounds.hpp"

#include "model/restriction.hpp"
#include "working_set/sifted_columns.hpp"

namespace widelp {
namespace {

constexpr Index most_bounded = 4;  // Columns in one row. The first that enters brings the row.
// A row first admits an eighth of its columns. More of them slow the interior method twice: it
// needs more iterations too.
constexpr Index first_part = 8;
constexpr Index most_at_first = 20;
constexpr double largest_share = 0.4;  // The sets before such a one have cost as much again.

/// The sign of the change in activity that tightens a row with one side, and else 0.
double tightening_sign(const Model& model, Index i) {
  const bool has_lower = model.row_lower[i] > -infinity;
  const bool has_upper = model.row_upper[i] < infinity;
  return has_lower == has_upper ? 0 : has_upper ? 1 : -1;
}

/// Whether a column can leave its value nearest zero in the direction of this sign.
bool moves(double lower, double upper, double sign) {
  const double base = nearest_zero(lower, upper);
  return sign > 0 ? upper > base : sign < 0 && lower < base;
}

/// The rows that hold while all columns are nearest zero, and that one column can tighten; or a
/// few, if another can loosen them.
std::vector<bool> find_candidates(const Model& model) {
  std::vector<std::int32_t> counts(2 * model.rows());  // Of those that tighten, and that loosen.
  const auto count = [&](Index i, double a, bool is_singleton, double lower, double upper) {
    const double sign = a * tightening_sign(model, i);
    if (moves(lower, upper, sign) && counts[2 * i] <= most_bounded) ++counts[2 * i];
    if (moves(lower, upper, -sign) && !is_singleton) counts[2 * i + 1] = 1;
  };
  for (Index j = 0; j < model.local_columns(); ++j) {
    model.matrix.for_each_entry(
        j,
        [&, is_singleton = model.matrix.length(j) == 1, lower = model.lower[j],
         upper = model.upper[j]](Index i, double a) { count(i, a, is_singleton, lower, upper); });
  }
  model.for_each_dense_entry([&](Index i, double a, Index /*k*/, double lower, double upper) {
    count(i, a, false, lower, upper);
  });
  model.comm.sum_each(std::span(counts).subspan(2 * model.row_space.local_rows));
  const Vector activity = fixed_sums(model, point_nearest_zero(model).x, {});
  std::vector<bool> candidates(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    candidates[i] = counts[2 * i] > 0 &&
                    counts[2 * i] <= (counts[2 * i + 1] > 0 ? most_bounded : 1) &&
                    activity[i] >= model.row_lower[i] && activity[i] <= model.row_upper[i];
  }
  return candidates;
}

bool is_bounded(const Model& model, Index j, const std::vector<bool>& candidates) {
  Index tightened = 0;
  bool loosens = false;
  model.matrix.for_each_entry(j, [&](Index i, double a) {
    if (!candidates[i]) return;
    ++tightened;
    loosens |= moves(model.lower[j], model.upper[j], -a * tightening_sign(model, i));
  });
  return model.lower[j] < model.upper[j] && !loosens && tightened > 0 &&
         tightened < model.matrix.length(j);
}

bool suffice(const Model& model, Index columns, Index rows) {
  constexpr Index width = 30;  // Bounded columns for each other row and column.
  constexpr Index few = 5000;  // Any method handles these at once.
  return columns > few + width * (model.total_columns - columns + model.total_rows() - rows);
}

class BoundedColumns final : public WorkingSet {
 public:
  BoundedColumns(const Model& model, const VariableBounds& bounds, const Point* start)
      : source_(model),
        numbers_(model.rows(), -1),
        bounded_columns_(bounds.total_columns),
        fixed_x_(point_nearest_zero(model).x),
        pricer_(model) {
    std::int32_t number = 0;
    for (Index i = 0; i < model.rows(); ++i) {
      if (!bounds.is_bound[i]) numbers_[i] = number++;
      if (i < model.row_space.local_rows) local_ways_ = 2 * Index{number};
    }
    admitted_.resize(2 * Index{number});
    pricer_.take(all_columns_but(model, bounds.columns));
    const Index others = model.total_columns - bounded_columns_;
    const Index quota = std::clamp<Index>(
        bounded_columns_ / (model.total_rows() - bounds.rows + 1) / first_part, 1, most_at_first);
    if (start != nullptr) pricer_.take(columns_in_use(model, start->x));
    admit(start != nullptr ? minimizing(model, start->y) : Vector(model.rows()),
          [&](Index /*way*/) { return quota; });
    most_columns_ = to_double(others) + largest_share * to_double(bounded_columns_);
  }

  [[nodiscard]] bool is_worthwhile() const override {
    return to_double(source_.comm.sum(std::ssize(pricer_.taken_columns()))) < most_columns_;
  }
  [[nodiscard]] double telling_error() const override { return 0.03; }

  [[nodiscard]] DerivedModel restricted_lp() override {
    restriction_.emplace(source_, pricer_.taken_columns(), fixed_x_, Restriction::Rows::needed);
    return finished(
        restriction_->unnumbered_model(),
        [this](const Point& p) { return restriction_->extend(p); },
        [this](const Point& p) { return restriction_->restrict(p); });
  }

  bool grows_for(const Point& restricted, double noise) override {
    Vector turned = restricted.y;
    for (double& value : turned) value *= source_.sense();
    const Vector y = restriction_->extend_multipliers(turned);
    std::vector<std::int32_t> gaining(admitted_.size());
    bool lacks = false;
    pricer_.pass(
        y, Pricer::Among::untaken, [] { return 0; },
        [&](Index j, double loss, double way) {
          if (!(loss < -noise * (1 + std::abs(source_.cost[j])))) return;
          lacks = true;
          source_.matrix.for_each_entry(j, [&](Index i, double a) {
            if (numbers_[i] >= 0) ++gaining[row_way(numbers_[i], way * a)];
          });
        });
    if (!source_.comm.any(lacks)) return false;
    source_.comm.sum_each(std::span(gaining).subspan(local_ways_));
    // At a runaway multiplier all columns gain. And those that enter move the other multipliers.
    return admit(y, [&](Index k) {
      return std::min<Index>(gaining[k], 2 * admitted_[k]) + admitted_[k] / 2;
    });
  }

 private:
  /// `y` is of the minimization.
  bool admit(const Vector& y, const auto& quota_of) {
    std::vector<Index> quotas(admitted_.size());
    for (Index k = 0; k < std::ssize(quotas); ++k) admitted_[k] += quotas[k] = quota_of(k);
    const auto offer = pricer_.best_by_row(y, std::move(quotas), infinity, numbers_);
    pricer_.take(offer.columns);
    return source_.comm.any(!offer.columns.empty());
  }

  const Model& source_;
  std::vector<std::int32_t> numbers_;  // By row: among those that are no bounds, or −1.
  Index bounded_columns_;
  double most_columns_ = 0;
  Vector fixed_x_;
  Pricer pricer_;
  std::vector<Index> admitted_;  // By `row_way` of those numbers, so far.
  Index local_ways_ = 0;
  std::optional<Restriction> restriction_;
};

}  // namespace

std::optional<VariableBounds> find_variable_bounds(const Model& model) {
  const RowSpace& space = model.row_space;
  const Index one_sided = space.count(model.comm, model.rows(),
                                      [&](Index i) { return tightening_sign(model, i) != 0; });
  if (!suffice(model, std::min(most_bounded * one_sided, model.total_columns), one_sided))
    return std::nullopt;
  const std::vector<bool> candidates = find_candidates(model);
  VariableBounds bounds;
  std::vector<std::int32_t> marks(model.rows());
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (!is_bounded(model, j, candidates)) continue;
    bounds.columns.push_back(j);
    model.matrix.for_each_entry(j,
                                [&](Index i, double /*a*/) { marks[i] = candidates[i] ? 1 : 0; });
  }
  model.comm.sum_each(std::span(marks).subspan(space.local_rows));
  bounds.is_bound.assign(marks.begin(), marks.end());
  bounds.rows = space.count(model.comm, model.rows(), [&](Index i) { return marks[i] > 0; });
  bounds.total_columns = model.comm.sum(std::ssize(bounds.columns));
  if (!suffice(model, bounds.total_columns, bounds.rows)) return std::nullopt;
  return bounds;
}

std::unique_ptr<WorkingSet> with_some_bounded_columns(const Model& model,
                                                      const VariableBounds& bounds,
                                                      const Point* start) {
  return std::make_unique<BoundedColumns>(model, bounds, start);
}

}  // namespace widelp
