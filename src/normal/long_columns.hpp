#pragma once

#include <functional>
#include <span>
#include <vector>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// The length that best divides the columns between a sparse factor and `LongColumns`: m if all
/// should stay in the factor.
Index long_column_threshold(const NormalMatrix& matrix);

/// The few columns of A that are long enough to fill a sparse factor, kept out of it.
///
/// With V = their part of S A √D, the scaled matrix is L Lᵀ + V Vᵀ = L (I + Z Zᵀ) Lᵀ, Z = L⁻¹V.
/// The middle is inverted through the singular values of Z, as the square of its inverse root.
/// Woodbury's formula would lose twice as many digits where L is nearly singular without V.
class LongColumns {
 public:
  /// Chooses the columns, and gives every rank all of them. Collective.
  explicit LongColumns(const NormalMatrix& matrix);

  /// Columns above this length are held here.
  [[nodiscard]] Index threshold() const { return threshold_; }
  [[nodiscard]] Index count() const { return std::ssize(lengths_); }
  /// Their part of the census's pairs.
  [[nodiscard]] double pairs() const;
  [[nodiscard]] double factor_cost() const;
  /// Whether the same columns would be chosen from a later version of the same generation.
  [[nodiscard]] bool still_suits(const NormalMatrix& matrix) const;

  /// Takes their weights, and adds their part to the diagonal of M. Collective.
  void update(const NormalMatrix& matrix, std::span<double> diagonal);

  /// `forward` replaces x by L⁻¹x. False if the singular values were not found.
  [[nodiscard]] bool factor(std::span<const double> scale,
                            const std::function<void(std::span<double>)>& forward);

  /// x ← (I + Z Zᵀ)⁻¹ x.
  void solve(std::span<double> x) const;

 private:
  Index rows_;
  Index threshold_;
  std::vector<Index> own_;  // Among this rank's active columns.
  std::vector<Index> lengths_;
  std::vector<Entry> entries_;
  Vector weights_;
  Vector basis_;   // The left singular vectors of Z.
  Vector shrink_;  // 1 − 1/√(1 + σ²) for each.
};

}  // namespace widelp
