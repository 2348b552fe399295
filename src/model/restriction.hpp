// Fixing columns: what is left of a model, and the ways there and back.
#pragma once

#include "model/model.hpp"
#include "model/vector_math.hpp"

namespace widelp {

/// This rank's part of A x, and then of costᵀx, where x_j is `value(j)` but for the listed columns,
/// which are in order and count as 0.
Vector own_fixed_sums(const ColumnMatrix& matrix, const auto& value, const auto& cost,
                      std::span<const Index> except) {
  Vector sums(matrix.rows() + 1);
  Vector part;
  for (Index t = 0; t < matrix.tiles(); ++t) {
    const Range tile = matrix.tile(t);
    part.resize(tile.size());
    for (Index j = tile.begin; j < tile.end; ++j) part[j - tile.begin] = value(j);
    for (; !except.empty() && except[0] < tile.end; except = except.subspan(1)) {
      part[except[0] - tile.begin] = 0;
    }
    if (max_norm(part) == 0) continue;
    matrix.add_tile_product(t, part, sums);
    double objective = 0;
#pragma omp simd reduction(+ : objective)
    for (Index j = tile.begin; j < tile.end; ++j) objective += cost(j) * part[j - tile.begin];
    sums.back() += objective;
  }
  return sums;
}

/// Collective. Those of all ranks, for whole rows.
Vector fixed_sums(const Communicator& comm, const ColumnMatrix& matrix, const auto& value,
                  const auto& cost, std::span<const Index> except = {}) {
  Vector sums = own_fixed_sums(matrix, value, cost, except);
  comm.sum_each(sums);
  return sums;
}

/// The same for a model, whole or split.
Vector fixed_sums(const Model& model, const Vector& x, std::span<const Index> except);

/// The local columns that are not in this list, which is in order.
std::vector<Index> all_columns_but(const Model& model, std::span<const Index> listed);

/// A GUB row with columns in a list: which they are, and what its other columns leave of its total.
struct ListedGub {
  Index row;
  Range places;
  double total;
};
std::vector<ListedGub> listed_gub_rows(const GubRows& rows, std::span<const Index> columns,
                                       const Vector& x);

/// The restricted LP of some of a model's columns. The others are fixed, and the rows follow:
/// - A GUB row is there, after the others, if it has one of the columns.
/// - Another row is left out if, given the fixed columns, it cannot be violated.
///
/// It is split if the model is, and the dense columns must then be among the listed.
/// All functions but the accessors are collective.
class Restriction {
 public:
  enum class Rows { needed, all };
  /// `columns` are in order, and the others are fixed at `x`. The model and `x` must outlive this.
  Restriction(const Model& source, std::vector<Index> columns, const Vector& x, Rows rows);

  /// The caller may append columns, and then numbers and slices them.
  [[nodiscard]] Model unnumbered_model() const;

  /// The source's point, in which the rows that were left out have no multiplier. Those of GUB rows
  /// are the caller's to find.
  [[nodiscard]] Point extend(const Point& restricted) const;
  [[nodiscard]] Vector extend_multipliers(const Vector& y) const;
  [[nodiscard]] Point restrict(const Point& point) const;

  [[nodiscard]] const std::vector<Index>& columns() const { return columns_; }
  [[nodiscard]] const std::vector<ListedGub>& gub_rows() const { return gub_rows_; }
  /// The number, in the restricted LP, of the first of those.
  [[nodiscard]] Index first_gub_row() const { return first_gub_row_; }

 private:
  const Model& source_;
  std::vector<Index> columns_;
  const Vector& x_;
  Vector fixed_;  // By row, and then for the objective.
  std::vector<std::int32_t> rows_;
  std::vector<ListedGub> gub_rows_;
  Index first_gub_row_ = 0;
};

}  // namespace widelp
