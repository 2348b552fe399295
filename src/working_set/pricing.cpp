#include "working_set/pricing.hpp"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <limits>

#include "model/standard_form.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

// The ranks first find the best sixth of the list in a tenth of their tiles, and look at nothing
// worse in the others. That spares them most columns that would enter the list and leave it again.
constexpr Index scouted_share = 10;
constexpr Index guessed_share = 6;
constexpr Index fewest_tiles = 40;  // For a tenth of them to be like the others.
constexpr Index spare_places = 30;  // For chance.

/// A cost in single precision, rounded to the side where the column's score is less.
float flattering(double cost, float weight) {
  const double side = weight > 0 ? 1 : -1;
  const double least = side * cost - (0x1p-21 * std::abs(cost) + FLT_MIN);
  return static_cast<float>(side *
                            (least < -FLT_MAX ? -infinity : std::min<double>(least, FLT_MAX)));
}

}  // namespace

Pricer::Pricer(const Model& model, Scaling scaling)
    : model_(model), scaling_(std::move(scaling)), taken_(model.local_columns()) {}

void Pricer::release_memory() { weights_ = rough_costs_ = {}; }

void Pricer::take(std::span<const Index> columns) {
  for (const Index j : columns) {
    if (!taken_[j]) taken_columns_.push_back(j);
    taken_[j] = true;
  }
}

std::vector<Index> Pricer::taken_columns() const {
  std::vector<Index> columns = taken_columns_;
  std::ranges::sort(columns);
  return columns;
}

void Pricer::release_all() {
  for (const Index j : std::exchange(taken_columns_, {})) taken_[j] = false;
}

void Pricer::weigh_tile(Index t, std::span<const double> squared_scales) {
  const Range tile = model_.matrix.tile(t);
  std::array<double, ColumnMatrix::tile_columns> squares;  // NOLINT(*-member-init): filled next.
  model_.matrix.tile_squares(t, squared_scales, squares);
  std::array<float, ColumnMatrix::tile_columns> weights;  // NOLINT(*-member-init): likewise.
  for (Index k = 0; k < tile.size(); ++k) {
    weights[k] =
        1 / std::sqrt(static_cast<float>(squares[k] > 0 ? clip(squares[k], 1e-36, 1e36) : 1));
  }
  Index longest = longest_column_;
  for (Index j = tile.begin; j < tile.end; ++j)
    longest = std::max(longest, model_.matrix.length(j));
  longest_column_ = longest;
  const auto sign = [&](Index j) {
    const double lower = model_.lower[j];
    const double upper = model_.upper[j];
    if (lower == upper) return std::numeric_limits<float>::quiet_NaN();
    return nearest_zero(lower, upper) == upper ? -1.0F : 1.0F;
  };
  if (!model_.lower.is_uniform() || !model_.upper.is_uniform() || sign(0) != 1) {
    for (Index k = 0; k < tile.size(); ++k) weights[k] *= sign(tile.begin + k);
  }
  std::array<float, ColumnMatrix::tile_columns> costs;  // NOLINT(*-member-init): likewise.
  const double scale = cost_scale();
  for (Index k = 0; k < tile.size(); ++k) {
    costs[k] = flattering(scale * model_.cost[tile.begin + k], weights[k]);
  }
  float* stored_weights = &weights_[tile.begin];
  float* stored_costs = &rough_costs_[tile.begin];
  for (Index position = 0; position < tile.size(); ++position) {
    const Index k = model_.matrix.stored_column(tile, position) - tile.begin;
    stored_weights[position] = weights[k];
    stored_costs[position] = costs[k];
  }
}

Pricer::Offer Pricer::best_columns(std::span<const double> y, Index count, Among among) {
  const Index tiles = model_.total_columns / ColumnMatrix::tile_columns;
  const Index tiles_each = tiles / model_.comm.size();
  const bool takes_all = count > model_.total_columns;  // Then no rank need hear of another's.
  const bool guesses =
      !takes_all && may_guess_ && tiles >= fewest_tiles && tiles_each >= scouted_share;
  count = std::max<Index>(count, 1);
  Selection best({guesses ? std::min(count, count / guessed_share + spare_places) : count},
                 takes_all ? 1 : 0);
  Selection::Key guess = Selection::no_limit;
  const auto take_guess = [&] {
    if (!guesses) return;
    best.raise_quota(model_.comm, count);
    guess = best.limit();
  };
  pass(
      y, among, [&] { return Selection::score_of(best.limit()); },
      [&](Index j, double loss, float weight) {
        best.offer(Selection::key_of(loss * std::abs(weight), model_.first_column + j), j);
      },
      1.0 / scouted_share, take_guess);

  const auto timed = model_.comm.time(Phase::pricing);
  Offer offer;
  double violated = 0;
  for (const auto& [key, j, group] : best.close(model_.comm)) {
    if (taken_[j]) continue;
    offer.columns.push_back(j);
    violated += Selection::score_of(key) < 0 ? 1 : 0;
    offer.least_score = std::min<double>(offer.least_score, Selection::score_of(key));
  }
  std::ranges::sort(offer.columns);
  std::array maxima = {-offer.least_score, guess < best.limit() ? 1.0 : 0.0};
  model_.comm.reduce({&violated, 1}, maxima);
  if (maxima[1] > 0) {  // The guess has cut off a column that may be among the best.
    may_guess_ = false;
    return best_columns(y, count, among);
  }
  offer.violated = std::llround(violated);
  offer.margin = Selection::score_of(best.limit());
  offer.least_score = std::min(-maxima[0], offer.margin);
  return offer;
}

Pricer::Offer Pricer::best_by_row(std::span<const double> y, std::vector<Index> quotas,
                                  double cutoff, std::span<const std::int32_t> numbers) {
  const Index local_rows = model_.row_space.local_rows;
  const Index unnumbered = numbers.empty() ? 0 : std::ranges::count(numbers.first(local_rows), -1);
  Selection best(std::move(quotas), 2 * (local_rows - unnumbered));
  Offer offer;
  pass(
      y, Among::untaken, [&] { return cutoff; },
      [&](Index j, double loss, float weight) {
        const double score = loss * std::abs(weight);
        if (!(score < cutoff)) return;
        offer.least_score = std::min(offer.least_score, score);
        if (loss < 0 && model_.matrix.length(j) == 0) offer.columns.push_back(j);
        model_.matrix.for_each_entry(j, [&](Index i, double a) {
          const Index way = row_way(numbers.empty() ? i : numbers[i], weight * a);
          if (way < 0) return;
          best.offer(Selection::key_of(loss / std::abs(a), model_.first_column + j), j, way);
        });
      });
  for (const Index j : best.chosen_columns(model_.comm)) offer.columns.push_back(j);
  std::ranges::sort(offer.columns);
  offer.least_score = model_.comm.min(offer.least_score);
  return offer;
}

}  // namespace widelp
