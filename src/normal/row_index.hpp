#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "normal/normal_matrix.hpp"
#include "normal/pattern.hpp"

namespace widelp {

/// This rank's active columns, indexed by row. With it, the lower triangle of their A D Aᵀ is
/// formed one column after another, so that the sums stay in the nearest cache.
///
/// Added columns go into a segment of their own, and small segments are merged into larger ones.
/// So an update costs what it adds, and not what there is. All but `add_column` is collective.
class RowIndex {
 public:
  /// Columns of A longer than `longest` are left out. A segment holds at most `capacity` entries
  /// and columns: it has 32-bit offsets, and its making cannot be stopped.
  RowIndex(const NormalMatrix& matrix, Index longest, Index capacity = 1 << 23);

  /// Takes in the columns that have become active.
  void follow();

  /// The entries to which this rank contributes, and the diagonal.
  [[nodiscard]] Pattern pattern() const;

  /// Adds this rank's share of column j, without the row scale, into `sums`, indexed by row.
  void add_column(Index j, std::span<double> sums) const;

  /// Stores this rank's share of A D Aᵀ in the order of `pattern`, which must contain its own.
  void assemble(const Pattern& pattern, std::span<double> values) const;

 private:
  /// An entry of A, and with it the rest of its column.
  struct Tail {
    std::int32_t first;
    std::int32_t length;
    std::int32_t column;
  };

  struct Segment {
    Range columns;
    Buffer<std::int32_t> rows;
    Buffer<double> values;  // Empty if the product of any two entries of a column is 1.
    std::vector<std::int32_t> tail_starts;
    Buffer<Tail> tails;  // By row, then by length, which makes the ends of loops predictable.

    [[nodiscard]] std::span<const Tail> tails_of(Index row) const {
      return {tails.data() + tail_starts[row], tails.data() + tail_starts[row + 1]};
    }
    /// Returns the diagonal entry, and adds the others into `sums`.
    template <bool UnitProducts>
    double add_column(Index j, const double* weights, double* sums) const;
  };

  void add_segments(Range columns);
  [[nodiscard]] bool fits_a_segment(Range columns) const;
  [[nodiscard]] Segment index_columns(Range columns) const;
  void sort_tails(const std::vector<std::int32_t>& column_starts, Segment& segment) const;
  [[nodiscard]] double pass_cost() const;

  const NormalMatrix& matrix_;
  Index longest_;
  Index capacity_;
  Index generation_;
  Statistics indexed_;  // When the index last followed the matrix.
  std::vector<Segment> segments_;
};

}  // namespace widelp
