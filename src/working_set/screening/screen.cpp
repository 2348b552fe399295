#include "working_set/screening/screen.hpp"

#include <numeric>

#include "model/vector_math.hpp"

namespace widelp {

double gub_range(const Model& model, Index set) {
  const Range columns = model.gub.columns(set);
  const double total = model.gub.totals[set];
  double above = total;
  double below = -total;
  double from_zero = total;
  double lengths = 0;
  double boxes = 0;
  for (Index j = columns.begin; j < columns.end; ++j) {
    const double lower = model.lower[j];
    const double upper = model.upper[j];
    above -= lower;
    below += upper;
    from_zero -= clip(0, lower, upper);
    lengths += upper - lower < infinity ? upper - lower : 0;
    boxes += upper - lower < infinity && lower < upper ? 1 : 0;
  }
  double range = std::min(above, below);
  if (range == infinity && from_zero != 0) range = std::abs(from_zero);
  if (boxes > 0) range = std::min(range, lengths / boxes);
  return range > 0 && range < infinity ? range : 1;
}

Screen::Screen(const Model& model)
    : model_(model),
      radii_(long_vector(model.local_columns())),
      reduced_(long_vector(model.local_columns())) {
  for (Index set = 0; set < model.gub.size(); ++set) {
    ranges_.push_back(gub_range(model, set));
  }
}

void Screen::set_radii(const Vector& radii) {
  constexpr Index sampled_columns = 1000;
  constexpr double least_share = 1e-6;  // Of the least row's radius: that of an empty column.
  const auto timer = model_.comm.time(Phase::pricing);
  Vector weights = row_radii_ = radii;
  for (double& weight : weights) weight *= weight;
  const double least = least_share * (radii.empty() ? 1 : std::ranges::min(radii));
  for (Index t = 0; t < model_.matrix.tiles(); ++t) {
    const Range tile = model_.matrix.tile(t);
    const auto part = std::span(radii_).subspan(tile.begin, tile.size());
    model_.matrix.tile_squares(t, weights, part);
    for (double& radius : part) radius = std::max(std::sqrt(radius), least);
  }
  // In a GUB set, an empty column is as much in doubt as the surest of its rivals.
  const GubRows& sets = model_.gub;
  for (Index set = 0; set < sets.size(); ++set) {
    const auto part = std::span(radii_).subspan(sets.starts[set], sets.columns(set).size());
    double surest = infinity;
    for (const double radius : part) surest = std::min(surest, radius > least ? radius : infinity);
    for (double& radius : part) radius = std::max(radius, surest < infinity ? surest : least);
  }

  TypicalSize stakes;
  for (const Index j : sample_columns(model_, model_.total_columns / sampled_columns)) {
    const Index set = std::ranges::upper_bound(sets.starts, j) - sets.starts.begin() - 1;
    const double range = set < sets.size() ? ranges_[set] : model_.upper[j] - model_.lower[j];
    if (range < huge_bound && radii_[j] > least) stakes.add(range * radii_[j]);
  }
  stakes.sum_over(model_.comm);
  typical_stake_ = stakes.power_of_two();
}

void Screen::price(std::span<const double> y) {
  const auto timer = model_.comm.time(Phase::pricing);
  model_.comm.profile().work.priced += model_.matrix.nonzeros();
  const double sense = model_.sense();
  for (Index t = 0; t < model_.matrix.tiles(); ++t) {
    const Range tile = model_.matrix.tile(t);
    model_.matrix.tile_products(t, y, std::span(reduced_).subspan(tile.begin));
    for (Index j = tile.begin; j < tile.end; ++j)
      reduced_[j] = sense * model_.cost[j] - reduced_[j];
  }
}

void Screen::respond(Vector& x) const {
  const auto timer = model_.comm.time(Phase::pricing);
  const GubRows& sets = model_.gub;
  Vector scratch;
  for (Index set = 0; set < sets.size(); ++set) {
    const auto [first, end] = sets.columns(set);
    const Index count = end - first;
    if (std::ssize(scratch) < 4 * count) scratch.resize(4 * count);
    double* z = scratch.data();
    double* weights = z + count;
    double* lower = weights + count;
    double* upper = lower + count;
    // Measured from here, the best column just fills its range, which mostly balances the GUB set.
    double origin = infinity;
    for (Index j = first; j < end; ++j) origin = std::min(origin, reduced_[j] + radii_[j] / 2);
    for (Index k = 0; k < count; ++k) {
      lower[k] = model_.lower[first + k];
      upper[k] = model_.upper[first + k];
      weights[k] = ranges_[set] / radii_[first + k];
      z[k] = middle(lower[k], upper[k], ranges_[set]) - weights[k] * (reduced_[first + k] - origin);
    }
    const double shift = balancing_shift({{z, weights}, weights, lower, upper, sets.totals[set]});
    double lack = sets.totals[set];
    Index inside = -1;
    for (Index k = 0; k < count; ++k) {
      lack -= x[first + k] = clip(z[k] + shift * weights[k], lower[k], upper[k]);
      inside = lower[k] < x[first + k] && x[first + k] < upper[k] ? k : inside;
    }
    // Narrow radii magnify the rounding errors, and a fixed GUB set must meet its row exactly.
    if (inside >= 0)
      x[first + inside] = clip(x[first + inside] + lack, lower[inside], upper[inside]);
  }
  for (Index j = sets.first_loose(); j < model_.local_columns(); ++j) {
    const double from = model_.lower[j];
    const double to = model_.upper[j];
    const double place = 0.5 - reduced_[j] / radii_[j];
    x[j] = clip(has_box(j) ? from + place * (to - from) : x[j], from, to);
  }
}

Screen::Margins Screen::margins(Range set, const Vector& x, double times) const {
  Margins found{-infinity, infinity};
  for (Index j = set.begin; j < set.end; ++j) {
    const double doubt = times * radii_[j];
    found.falling =
        std::max(found.falling, x[j] > model_.lower[j] ? reduced_[j] + doubt : -infinity);
    found.rising = std::min(found.rising, x[j] < model_.upper[j] ? reduced_[j] - doubt : infinity);
  }
  return found;
}

std::vector<Index> Screen::undecided_columns(const Vector& x, double span) const {
  const auto timer = model_.comm.time(Phase::pricing);
  std::vector<Index> undecided;
  std::size_t count = 0;
  const auto test = [&](Index j, Margins margin, double times) {  // No branch could be predicted.
    const double reach = times * radii_[j];
    undecided[count] = j;
    count += (static_cast<int>(x[j] < model_.upper[j]) & (reduced_[j] - margin.falling < reach)) |
             (static_cast<int>(x[j] > model_.lower[j]) & (margin.rising - reduced_[j] < reach));
  };
  const auto make_room = [&](Index more) {
    if (undecided.size() < count + more) undecided.resize(2 * (count + more));
  };
  const GubRows& sets = model_.gub;
  for (Index set = 0; set < sets.size(); ++set) {
    const Range columns = sets.columns(set);
    const Margins margin = margins(columns, x, span / 2);
    const std::size_t before = count;
    make_room(columns.size());
    for (Index j = columns.begin; j < columns.end; ++j) test(j, margin, span / 2);
    if (count == before + 1) count = before;
  }
  for (Index j = sets.first_loose(); j < model_.local_columns(); ++j) {
    make_room(1);
    test(j, {}, span);
  }
  undecided.resize(count);
  return undecided;
}

Vector Screen::gub_multipliers(const Vector& x) const {
  Vector multipliers(model_.gub.size());
  for (Index set = 0; set < model_.gub.size(); ++set) {
    const auto [falling, rising] = margins(model_.gub.columns(set), x, 0);
    multipliers[set] = falling <= rising ? clip(0, falling, rising) : (falling + rising) / 2;
  }
  return multipliers;
}

double Screen::nearest_multiplier(Index set, double multiplier, const Vector& x,
                                  std::span<const Index> except) const {
  for (Index j = model_.gub.starts[set]; j < model_.gub.starts[set + 1]; ++j) {
    if (!except.empty() && except[0] == j) {
      except = except.subspan(1);
      continue;
    }
    if (x[j] > model_.lower[j]) multiplier = std::max(multiplier, reduced_[j]);
    if (x[j] < model_.upper[j]) multiplier = std::min(multiplier, reduced_[j]);
  }
  return multiplier;
}

bool Screen::is_violated(const Vector& x, std::span<const double> gub_multipliers,
                         std::span<const Index> except, double tolerance) const {
  bool any = false;
  Index set = 0;
  for (Index j = 0; j < model_.local_columns(); ++j) {
    while (set < model_.gub.size() && model_.gub.starts[set + 1] <= j) ++set;
    if (!except.empty() && except[0] == j) {
      except = except.subspan(1);
      continue;
    }
    const double d = reduced_[j] - (set < model_.gub.size() ? gub_multipliers[set] : 0);
    const bool has_room = d < 0 ? x[j] < model_.upper[j] : x[j] > model_.lower[j];
    any |= has_room && std::abs(d) > tolerance * (1 + std::abs(model_.cost[j]));
  }
  return model_.comm.any(any);
}

}  // namespace widelp
