// The dense steps of a factor L D Lᵀ, whose L has a unit diagonal. Large products go to BLAS. Small
// ones, for which a call would cost more than its work, are summed in registers.
#pragma once

#include "model/model.hpp"
#include "normal/pattern.hpp"

namespace widelp {

/// The kernels may read so many finite numbers beyond the end of a column, and write to as many
/// beyond the end of their scratch space.
inline constexpr Index panel_padding = 8;

/// A dense matrix by columns. Entries above its diagonal mean nothing.
struct Panel {
  double* values;
  Index leading;

  [[nodiscard]] double* at(Index row, Index column) const {
    return values + column * leading + row;
  }
};

/// Some columns of L, from one of their rows on.
struct Slice {
  const double* values;
  Index leading;
  Index count;

  [[nodiscard]] const double* at(Index row, Index k) const { return values + k * leading + row; }
  [[nodiscard]] Slice from_row(Index row) const { return {values + row, leading, count}; }
};

/// Takes the pivots as they come, and notes one that lacks the sign of its entry in the matrix.
struct Pivots {
  double* values;
  const double* diagonal;
  bool* have_their_signs;

  [[nodiscard]] Pivots from(Index j) const { return {values + j, diagonal + j, have_their_signs}; }
  /// Returns its inverse.
  [[nodiscard]] double take(Index j, double pivot) const {
    const double relative = diagonal[j] > 0 ? pivot : -pivot;
    if (!(relative > 0 && relative < infinity)) {
      *have_their_signs = false;
      pivot = diagonal[j];
    }
    values[j] = pivot;
    return 1 / pivot;
  }
};

class PanelKernels {
 public:
  /// For panels of at most these sizes.
  void reserve(Index width, Index height);

  /// target(places[i], places[j]) −= Σₖ L(i, k) dₖ L(j, k), for j < width and j ≤ i.
  void subtract(Slice l, const double* d, std::span<const Node> places, Index width, Panel target);

  /// Turns these columns, from which all earlier ones have been subtracted, into those of L.
  void factor(Panel panel, Index height, Range columns, Pivots pivots);

  /// x ← L⁻¹ x and x ← L⁻ᵀ x, for a triangle.
  void solve(Slice triangle, double* x);
  void solve_transposed(Slice triangle, double* x);

  /// x[rows] −= L own, and own −= Lᵀ x[rows].
  void scatter(Slice l, const double* own, std::span<const Node> rows, double* x);
  void gather(Slice l, std::span<const Node> rows, const double* x, double* own);

 private:
  /// As `subtract` within a panel, whose rows from `columns.begin` on are those of `l`.
  void subtract_within(Slice l, const double* d, Range columns, Index height, Panel panel);
  void subtract_by_blas(Slice l, const double* d, std::span<const Node> places, Index width,
                        Panel target);

  std::vector<Node> consecutive_;
  Vector scaled_;
  Vector product_;
  Vector column_;
};

}  // namespace widelp
