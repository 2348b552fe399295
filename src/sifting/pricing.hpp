#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "model/scaling.hpp"

namespace widelp {

/// The pass over all columns that finds those a working set lacks.
///
/// A column's score is its reduced cost in scaled units over its norm: the distance of y from the
/// column's dual constraint. It is negative, or violated, if the column would gain by leaving its
/// resting value. Fixed columns have no score.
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

  /// `model` must outlive the pricer.
  Pricer(const Model& model, Scaling scaling);

  /// Collective. Offers the `count` columns of least score on all ranks together. The choice does
  /// not depend on the number of ranks. `y` is scaled.
  Offer best_columns(std::span<const double> y, Index count, Among among = Among::untaken);

  void take(std::span<const Index> columns);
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
  Buffer<float> weights_;  // Score over reduced cost, or NaN.
  Buffer<float> rough_costs_;
  std::vector<bool> taken_;
  Index longest_column_ = 0;
  bool may_guess_ = true;  // Until the first tiles of a pass have proved unlike the others.
};

}  // namespace widelp
