#include "working_set/screening/screen.hpp"

#include <numeric>

#include "model/vector_math.hpp"

namespace widelp {

double block_range(const Model& model, Index block) {
  const Range columns = model.gub.columns(block);
  const double total = model.gub.totals[block];
  double above = total;
  double below = -total;
  double from_zero = total;
  double widths = 0;
  double boxes = 0;
  for (Index j = columns.begin; j < columns.end; ++j) {
    const double lower = model.lower[j];
    const double upper = model.upper[j];
    above -= lower;
    below += upper;
    from_zero -= clip(0, lower, upper);
    widths += upper - lower < infinity ? upper - lower : 0;
    boxes += upper - lower < infinity && lower < upper ? 1 : 0;
  }
  double range = std::min(above, below);
  if (range == infinity && from_zero != 0) range = std::abs(from_zero);
  if (boxes > 0) range = std::min(range, widths / boxes);
  return range > 0 && range < infinity ? range : 1;
}

Screen::Screen(const Model& model)
    : model_(model),
      widths_(long_vector(model.local_columns())),
      reduced_(long_vector(model.local_columns())) {
  for (Index block = 0; block < model.gub.size(); ++block) {
    ranges_.push_back(block_range(model, block));
  }
}

void Screen::set_widths(const Vector& widths) {
  constexpr Index sampled_columns = 1000;
  constexpr double least_share = 1e-6;  // Of the least row's width: that of an empty column.
  const auto timer = model_.comm.time(Phase::pricing);
  Vector weights = row_widths_ = widths;
  for (double& weight : weights) weight *= weight;
  const double least = least_share * (widths.empty() ? 1 : std::ranges::min(widths));
  for (Index t = 0; t < model_.matrix.tiles(); ++t) {
    const Range tile = model_.matrix.tile(t);
    const auto part = std::span(widths_).subspan(tile.begin, tile.size());
    model_.matrix.tile_squares(t, weights, part);
    for (double& width : part) width = std::max(std::sqrt(width), least);
  }
  // In a block, an empty column is as much in doubt as the surest of its rivals.
  const GubRows& blocks = model_.gub;
  for (Index block = 0; block < blocks.size(); ++block) {
    const auto part =
        std::span(widths_).subspan(blocks.starts[block], blocks.columns(block).size());
    double surest = infinity;
    for (const double width : part) surest = std::min(surest, width > least ? width : infinity);
    for (double& width : part) width = std::max(width, surest < infinity ? surest : least);
  }

  TypicalSize stakes;
  for (const Index j : sample_columns(model_, model_.total_columns / sampled_columns)) {
    const Index block = std::ranges::upper_bound(blocks.starts, j) - blocks.starts.begin() - 1;
    const double range = block < blocks.size() ? ranges_[block] : model_.upper[j] - model_.lower[j];
    if (range < huge_bound && widths_[j] > least) stakes.add(range * widths_[j]);
  }
  stakes.sum_over(model_.comm);
  typical_stake_ = stakes.power_of_two();
}

void Screen::price(std::span<const double> y) {
  const auto timer = model_.comm.time(Phase::pricing);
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
  const GubRows& blocks = model_.gub;
  Vector scratch;
  for (Index block = 0; block < blocks.size(); ++block) {
    const auto [first, end] = blocks.columns(block);
    const Index count = end - first;
    if (std::ssize(scratch) < 4 * count) scratch.resize(4 * count);
    double* z = scratch.data();
    double* weights = z + count;
    double* lower = weights + count;
    double* upper = lower + count;
    // Measured from here, the best column just fills its range, which mostly balances the block.
    double origin = infinity;
    for (Index j = first; j < end; ++j) origin = std::min(origin, reduced_[j] + widths_[j] / 2);
    for (Index k = 0; k < count; ++k) {
      lower[k] = model_.lower[first + k];
      upper[k] = model_.upper[first + k];
      weights[k] = ranges_[block] / widths_[first + k];
      z[k] =
          middle(lower[k], upper[k], ranges_[block]) - weights[k] * (reduced_[first + k] - origin);
    }
    const double shift =
        balancing_shift({{z, weights}, weights, lower, upper, blocks.totals[block]});
    double lack = blocks.totals[block];
    Index inside = -1;
    for (Index k = 0; k < count; ++k) {
      lack -= x[first + k] = clip(z[k] + shift * weights[k], lower[k], upper[k]);
      inside = lower[k] < x[first + k] && x[first + k] < upper[k] ? k : inside;
    }
    // Narrow widths magnify the rounding errors, and a resting block must meet its row exactly.
    if (inside >= 0)
      x[first + inside] = clip(x[first + inside] + lack, lower[inside], upper[inside]);
  }
  for (Index j = blocks.first_loose(); j < model_.local_columns(); ++j) {
    const double from = model_.lower[j];
    const double to = model_.upper[j];
    const double place = 0.5 - reduced_[j] / widths_[j];
    x[j] = clip(has_box(j) ? from + place * (to - from) : x[j], from, to);
  }
}

Screen::Margins Screen::margins(Range block, const Vector& x, double widths) const {
  Margins found{-infinity, infinity};
  for (Index j = block.begin; j < block.end; ++j) {
    const double doubt = widths * widths_[j];
    found.falling =
        std::max(found.falling, x[j] > model_.lower[j] ? reduced_[j] + doubt : -infinity);
    found.rising = std::min(found.rising, x[j] < model_.upper[j] ? reduced_[j] - doubt : infinity);
  }
  return found;
}

std::vector<Index> Screen::open_columns(const Vector& x, double radius) const {
  const auto timer = model_.comm.time(Phase::pricing);
  std::vector<Index> open;
  std::size_t count = 0;
  const auto test = [&](Index j, Margins margin, double widths) {  // No branch could be predicted.
    const double reach = widths * widths_[j];
    open[count] = j;
    count += (static_cast<int>(x[j] < model_.upper[j]) & (reduced_[j] - margin.falling < reach)) |
             (static_cast<int>(x[j] > model_.lower[j]) & (margin.rising - reduced_[j] < reach));
  };
  const auto make_room = [&](Index more) {
    if (open.size() < count + more) open.resize(2 * (count + more));
  };
  const GubRows& blocks = model_.gub;
  for (Index block = 0; block < blocks.size(); ++block) {
    const Range columns = blocks.columns(block);
    const Margins margin = margins(columns, x, radius / 2);
    const std::size_t before = count;
    make_room(columns.size());
    for (Index j = columns.begin; j < columns.end; ++j) test(j, margin, radius / 2);
    if (count == before + 1) count = before;
  }
  for (Index j = blocks.first_loose(); j < model_.local_columns(); ++j) {
    make_room(1);
    test(j, {}, radius);
  }
  open.resize(count);
  return open;
}

Vector Screen::block_multipliers(const Vector& x) const {
  Vector multipliers(model_.gub.size());
  for (Index block = 0; block < model_.gub.size(); ++block) {
    const auto [falling, rising] = margins(model_.gub.columns(block), x, 0);
    multipliers[block] = falling <= rising ? clip(0, falling, rising) : (falling + rising) / 2;
  }
  return multipliers;
}

double Screen::nearest_multiplier(Index block, double multiplier, const Vector& x,
                                  std::span<const Index> except) const {
  for (Index j = model_.gub.starts[block]; j < model_.gub.starts[block + 1]; ++j) {
    if (!except.empty() && except[0] == j) {
      except = except.subspan(1);
      continue;
    }
    if (x[j] > model_.lower[j]) multiplier = std::max(multiplier, reduced_[j]);
    if (x[j] < model_.upper[j]) multiplier = std::min(multiplier, reduced_[j]);
  }
  return multiplier;
}

bool Screen::is_violated(const Vector& x, std::span<const double> block_multipliers,
                         std::span<const Index> except, double tolerance) const {
  bool any = false;
  Index block = 0;
  for (Index j = 0; j < model_.local_columns(); ++j) {
    while (block < model_.gub.size() && model_.gub.starts[block + 1] <= j) ++block;
    if (!except.empty() && except[0] == j) {
      except = except.subspan(1);
      continue;
    }
    const double d = reduced_[j] - (block < model_.gub.size() ? block_multipliers[block] : 0);
    const bool has_room = d < 0 ? x[j] < model_.upper[j] : x[j] > model_.lower[j];
    any |= has_room && std::abs(d) > tolerance * (1 + std::abs(model_.cost[j]));
  }
  return model_.comm.any(any);
}

}  // namespace widelp
