#pragma once

#include <span>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

/// Rows that are local to one rank and share no column: generalized upper bounds. Each says that a
/// run of consecutive local columns, a GUB set, adds up to its total. The GUB sets are the first
/// columns, and the others are loose. No matrix holds these rows, and no other rank knows of them.
struct GubRows {
  std::vector<Index> starts{0};
  std::vector<double> totals;
  Index nested_rows = 0;  ///< So many of the model's last rows lie within a GUB row each.

  [[nodiscard]] Index size() const { return std::ssize(totals); }
  [[nodiscard]] Range columns(Index set) const { return {starts[set], starts[set + 1]}; }
  [[nodiscard]] Index first_loose() const { return starts.back(); }

  /// Ends a GUB set before this column.
  void close(Index end, double total) {
    starts.push_back(end);
    totals.push_back(total);
  }
};

/// A GUB set's columns, as arrays of one length.
struct GubView {
  std::span<const double> z;
  const double* weights;
  const double* lower;
  const double* upper;
  double total;
};

/// The λ at which z + λ · weights, clipped to the bounds, adds up to the total. That point is the
/// projection of z onto the GUB set's row and box. The search starts at 0.
double balancing_shift(const GubView& set);

}  // namespace widelp
