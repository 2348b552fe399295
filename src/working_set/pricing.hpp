#pragma once

#include <cfloat>

#include "model/scaling.hpp"
#include "model/selection.hpp"

namespace widelp {

/// The pass over all columns that finds those a working set lacks. Its y is scaled.
///
/// A column's *loss* is what a unit's move from its bound would cost, and its *score* is that over
/// its norm: the distance of y from its dual constraint. Both are negative, or violated, if the
/// column would gain. A column whose bounds meet has neither.
class Pricer {
 public:
  /// Whether columns already taken compete for the places. They are never offered again.
  enum class Among { untaken, all };

  struct Offer {
    std::vector<Index> columns;  ///< Local, in increasing order.
    Index violated = 0;          ///< How many of those offered, on all ranks, score below zero.
    double least_score = infinity;
    double margin = 0;  ///< No column left out scores less.
  };

  /// `model` must outlive the pricer. Row scales that are left out are 1.
  explicit Pricer(const Model& model, Scaling scaling = {});

  /// Collective. Offers the `count` columns of least score.
  Offer best_columns(std::span<const double> y, Index count, Among among = Among::untaken);

  /// Collective. Offers, for each `row_way`, its quota of the untaken columns that score below
  /// `cutoff`: those that would gain after the least change in that row's multiplier. Only the
  /// offer's columns and its least score are set. If few rows have quotas, `numbers` gives their
  /// numbers in those, and −1 for the others.
  Offer best_by_row(std::span<const double> y, std::vector<Index> quotas, double cutoff,
                    std::span<const std::int32_t> numbers = {});

  /// Collective. Calls `visit(j, loss, weight)` for the columns that score below `cutoff()`, and
  /// for a few more. The score is |weight| · loss, and the weight's sign is the way of the move.
  /// `midway` is called once on each rank, after the share `scouted` of the tiles.
  void pass(std::span<const double> y, Among among, const auto& cutoff, const auto& visit,
            double scouted = 0, const std::function<void()>& midway = {});

  void take(std::span<const Index> columns);
  [[nodiscard]] std::vector<Index> taken_columns() const;
  void release_all();
  /// Gives up the memory that the next pass can fill again.
  void release_memory();

  /// The most entries in any column; known after the first pass.
  [[nodiscard]] Index longest_column() const { return longest_column_; }

 private:
  [[nodiscard]] double cost_scale() const { return model_.sense() / scaling_.dual; }
  void weigh_tile(Index t, std::span<const double> squared_scales);

  const Model& model_;
  Scaling scaling_;
  // Both are in the matrix's order of storage, and are filled during the first pass.
  Buffer<float> weights_;  // Or NaN.
  Buffer<float> rough_costs_;
  std::vector<bool> taken_;
  std::vector<Index> taken_columns_;  // In the order of their taking.
  Index longest_column_ = 0;
  bool may_guess_ = true;  // Until the first tiles of a pass have proved unlike the others.
};

// A sieve in single precision errs only by passing too many. Those wait a tile, while their exact
// costs arrive. In the order of `spread_tiles` a cutoff soon falls, even if the model is sorted.
void Pricer::pass(std::span<const double> y, Among among, const auto& cutoff, const auto& visit,
                  double scouted, const std::function<void()>& midway) {
  const auto timed = model_.comm.time(Phase::pricing);
  const ColumnMatrix& matrix = model_.matrix;
  model_.comm.profile().work.priced += matrix.nonzeros();
  const bool is_first_pass = longest_column_ == 0;
  const bool is_weighed = !weights_.empty();
  Vector scaled_y(scaling_.rows.size());
  for (std::size_t i = 0; i < scaled_y.size(); ++i) scaled_y[i] = y[i] * scaling_.rows[i];
  if (!scaled_y.empty()) y = scaled_y;
  Vector squared_scales(is_weighed ? 0 : y.size(), 1);
  for (std::size_t i = 0; i < scaled_y.size() && !is_weighed; ++i)
    squared_scales[i] = scaling_.rows[i] * scaling_.rows[i];
  weights_.extend(model_.local_columns() - weights_.size());
  rough_costs_.extend(model_.local_columns() - rough_costs_.size());

  struct Suspect {
    Index column;
    double product;
    float weight;
  };
  std::vector<Suspect> suspects;
  const auto confirm = [&] {
    for (const auto [j, product, weight] : suspects) {
      if (taken_[j] && among == Among::untaken) continue;
      const double reduced_cost = cost_scale() * model_.cost[j] - product;
      visit(j, weight > 0 ? reduced_cost : -reduced_cost, weight);
    }
    suspects.clear();
  };
  std::vector<ColumnMatrix::Passed> passed(ColumnMatrix::tile_columns);
  const auto sieve_tile = [&](Index t) {
    const Range tile = matrix.tile(t);
    if (!is_weighed) weigh_tile(t, squared_scales);
    const float* weights = &weights_[tile.begin];
    const auto most = static_cast<float>(cutoff());
    const ColumnMatrix::Sieve sieve = {&rough_costs_[tile.begin], weights,
                                       most + 0x1p-20F * std::abs(most) + FLT_MIN};
    const Index found = matrix.sieve_tile(t, y, sieve, passed);
    confirm();
    suspects.resize(found);
    for (Index k = 0; k < found; ++k) {
      const auto [position, product] = passed[k];
      suspects[k] = {matrix.stored_column(tile, position), product, weights[position]};
      __builtin_prefetch(&model_.cost[suspects[k].column]);
    }
  };
  const std::vector<Index> tiles = matrix.spread_tiles();
  const auto middle = tiles.begin() + std::llround(scouted * to_double(matrix.tiles()));
  std::for_each(tiles.begin(), middle, sieve_tile);
  confirm();
  if (midway) midway();
  std::for_each(middle, tiles.end(), sieve_tile);
  confirm();
  if (is_first_pass) longest_column_ = model_.comm.max(longest_column_);
}

}  // namespace widelp
