#include "sifting/pricing.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cfloat>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "model/standard_form.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

// A pass first finds the best sixth of its list in a tenth of the tiles, and looks at nothing worse
// in the others. That spares it most of the columns that would enter the list and leave it again.
constexpr Index scouted_share = 10;
constexpr Index guessed_share = 6;
constexpr Index spare_places = 30;  // For chance.

/// Orders columns by score, and equal scores by a hash: neighbouring columns tend to be alike.
std::uint64_t sort_key(float score, Index global_column) {
  const auto bits = std::bit_cast<std::uint32_t>(score + 0.0F);
  const std::uint64_t ordered = (bits >> 31) != 0 ? ~bits : bits | 0x80000000U;
  return ordered << 32 | (static_cast<std::uint64_t>(global_column) * 0x9e3779b97f4a7c15U) >> 32;
}

float score_of_key(std::uint64_t key) {
  const auto ordered = static_cast<std::uint32_t>(key >> 32);
  return std::bit_cast<float>((ordered >> 31) != 0 ? ordered & 0x7fffffffU : ~ordered);
}

/// A cost in single precision, rounded to the side where the column's score is less.
float flattering(double cost, float weight) {
  const double side = weight > 0 ? 1 : -1;
  const double least = side * cost - (0x1p-21 * std::abs(cost) + FLT_MIN);
  return static_cast<float>(side *
                            (least < -FLT_MAX ? -infinity : std::min<double>(least, FLT_MAX)));
}

/// A column that has passed the sieve.
struct Suspect {
  Index column;
  double product;
  float weight;
};

/// Keeps the `count` best of the columns that it is shown, in amortized constant time each.
class Shortlist {
 public:
  explicit Shortlist(Index count) : count_(count) {}

  /// Makes room for more. What has been cut off so far stays so.
  void widen(Index count) {
    if (std::ssize(entries_) > count_) prune();
    count_ = count;
  }

  /// Columns that score above this need not be shown.
  [[nodiscard]] float cutoff() const { return cutoff_; }

  void show(std::uint64_t key, Index column) {
    if (key > worst_key_) return;
    entries_.push_back({key, column});
    if (std::ssize(entries_) >= 2 * count_) prune();
  }

  /// Collective. Keeps this rank's part of the best `count` of all ranks.
  /// Nothing if a rank has cut off a column that may belong to them.
  std::optional<Pricer::Offer> finish(const Communicator& comm, const std::vector<bool>& taken) {
    if (std::ssize(entries_) > count_) prune();
    const std::uint64_t last = last_key_on_all_ranks(comm);
    const bool has_gap = worst_key_ < last && std::ssize(entries_) < count_;
    if (last != UINT64_MAX) {
      std::erase_if(entries_, [&](const Candidate& entry) { return entry.key > last; });
      cutoff_ = score_of_key(last);
    }
    std::erase_if(entries_, [&](const Candidate& entry) { return taken[entry.column]; });
    std::ranges::sort(entries_, {}, &Candidate::column);
    Pricer::Offer offer;
    for (const Candidate& entry : entries_) {
      offer.columns.push_back(entry.column);
      offer.violated += score_of_key(entry.key) < 0 ? 1 : 0;
      offer.least_score = std::min<double>(offer.least_score, score_of_key(entry.key));
    }
    double violated = to_double(offer.violated);
    std::array<double, 3> negated = {-cutoff_, -offer.least_score, has_gap ? 1.0 : 0.0};
    comm.reduce({&violated, 1}, negated);
    if (negated[2] > 0) return std::nullopt;
    offer.violated = std::llround(violated);
    offer.margin = -negated[0];
    offer.least_score = std::min(-negated[1], offer.margin);
    return offer;
  }

 private:
  struct Candidate {
    std::uint64_t key;
    Index column;
  };

  void prune() {
    std::ranges::nth_element(entries_, entries_.begin() + count_ - 1, {}, &Candidate::key);
    entries_.resize(count_);
    worst_key_ = entries_.back().key;
    cutoff_ = score_of_key(worst_key_);
  }

  /// A radix selection, a byte at a time, so that no rank sees the others' candidates. The
  /// greatest key of all means that there are no more than are wanted.
  [[nodiscard]] std::uint64_t last_key_on_all_ranks(const Communicator& comm) const {
    std::vector<Candidate> open = entries_;
    std::uint64_t last = 0;
    double wanted = to_double(count_);
    for (int shift = 56; shift >= 0; shift -= 8) {
      const auto digit = [&](const Candidate& entry) { return entry.key >> shift & 0xff; };
      std::array<double, 256> counts{};
      for (const Candidate& entry : open) ++counts[digit(entry)];
      comm.sum_each(counts);
      if (shift == 56 && std::reduce(counts.begin(), counts.end()) <= wanted) return UINT64_MAX;
      std::uint64_t chosen = 0;
      while (counts[chosen] < wanted) wanted -= counts[chosen++];
      last |= chosen << shift;
      // Once the score is known, the rest of the key matters only if it must break a tie.
      if (shift <= 32 && counts[chosen] == wanted) return last | ((std::uint64_t{1} << shift) - 1);
      std::erase_if(open, [&](const Candidate& entry) { return digit(entry) != chosen; });
    }
    return last;
  }

  Index count_;
  float cutoff_ = std::numeric_limits<float>::infinity();
  std::uint64_t worst_key_ = UINT64_MAX;
  std::vector<Candidate> entries_;
};

}  // namespace

Pricer::Pricer(const Model& model, Scaling scaling)
    : model_(model), scaling_(std::move(scaling)), taken_(model.local_columns()) {}

void Pricer::release_memory() { weights_ = rough_costs_ = {}; }

void Pricer::take(std::span<const Index> columns) {
  for (const Index j : columns) taken_[j] = true;
}

void Pricer::release_all() { taken_.assign(taken_.size(), false); }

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
    return resting_value(lower, upper) == upper ? -1.0F : 1.0F;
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
  const auto timed = model_.comm.time(Phase::pricing);
  Vector scaled_y(y.size());
  Vector squared_scales(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    scaled_y[i] = y[i] * scaling_.rows[i];
    squared_scales[i] = scaling_.rows[i] * scaling_.rows[i];
  }

  const bool is_first_pass = longest_column_ == 0;
  const bool is_weighed = !weights_.empty();
  weights_.extend(model_.local_columns() - weights_.size());
  rough_costs_.extend(model_.local_columns() - rough_costs_.size());
  const ColumnMatrix& matrix = model_.matrix;
  const Index scouted =
      may_guess_ && matrix.tiles() >= 4 * scouted_share ? matrix.tiles() / scouted_share : 0;
  count = std::max<Index>(count, 1);
  Shortlist shortlist(scouted > 0 ? std::min(count, count / guessed_share + spare_places) : count);
  const auto confirm = [&](std::span<const Suspect> suspects) {
    for (const auto [j, product, weight] : suspects) {
      if (taken_[j] && among == Among::untaken) continue;
      const auto reduced_cost = static_cast<float>(cost_scale() * model_.cost[j] - product);
      shortlist.show(sort_key(reduced_cost * weight, model_.first_column + j), j);
    }
  };
  // The sieve errs only by passing too many. Those wait a tile, while their exact costs arrive.
  std::vector<ColumnMatrix::Passed> passed(ColumnMatrix::tile_columns);
  std::vector<Suspect> suspects;
  for (Index seen = 0; const Index t : matrix.spread_tiles()) {
    const Range tile = matrix.tile(t);
    if (seen++ == scouted) shortlist.widen(count);
    if (!is_weighed) weigh_tile(t, squared_scales);
    const float* weights = &weights_[tile.begin];
    const float cutoff = shortlist.cutoff() + 0x1p-20F * std::abs(shortlist.cutoff()) + FLT_MIN;
    const Index found =
        matrix.sieve_tile(t, scaled_y, {&rough_costs_[tile.begin], weights, cutoff}, passed);
    confirm(suspects);
    suspects.resize(found);
    for (Index k = 0; k < found; ++k) {
      const auto [position, product] = passed[k];
      suspects[k] = {matrix.stored_column(tile, position), product, weights[position]};
      __builtin_prefetch(&model_.cost[suspects[k].column]);
    }
  }
  confirm(suspects);
  if (is_first_pass) longest_column_ = model_.comm.max(longest_column_);
  if (auto offer = shortlist.finish(model_.comm, taken_)) return std::move(*offer);
  may_guess_ = false;
  return best_columns(y, count, among);
}

}  // namespace widelp
