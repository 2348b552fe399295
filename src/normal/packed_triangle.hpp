#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "normal/row_index.hpp"

namespace widelp {

/// Whether LAPACK's band form pays.
inline bool is_banded(Index rows, Index bandwidth) { return 2 * bandwidth < rows - 1; }

/// This rank's term of the lower triangle of A D Aᵀ within its band, and room for the factor. A
/// full factor is the lower half of a square, so the triangle lies in the upper half, its last
/// column first.
template <class Real>
class PackedTriangle {
 public:
  /// Forms S A D Aᵀ S, where S is `scale`, or I if that is empty. Overwrites the factor.
  /// Collective.
  void assemble(const NormalMatrix& matrix, std::span<const double> scale);

  [[nodiscard]] Index rows() const { return std::ssize(starts_); }
  [[nodiscard]] Index bandwidth() const { return bandwidth_; }
  /// Of one pass over it, the first touch of its pages included.
  [[nodiscard]] double pass_cost() const { return to_double(rows()) * to_double(bandwidth_ + 1); }

  /// Column j, from the diagonal down.
  [[nodiscard]] std::span<Real> column(Index j) {
    return std::span(values_.data() + starts_[j], std::min(bandwidth_ + 1, rows() - j));
  }

  /// The room for the factor, in LAPACK's full or band form.
  [[nodiscard]] bool banded() const { return is_banded(rows(), bandwidth_); }
  [[nodiscard]] Real* factor() { return values_.data() + (banded() ? rows() * leading() : 1); }
  [[nodiscard]] Index leading() const { return banded() ? bandwidth_ + 1 : rows() + 1; }

 private:
  void reset(Index rows, Index bandwidth);
  void add_outer_product(std::span<const std::int32_t> rows, const Real* values);
  void assemble_by_rows(const NormalMatrix& matrix, const Vector& scale);
  void add_by_columns(const NormalMatrix& matrix, const Vector& scale, Index shortest);

  Index bandwidth_ = 0;
  std::vector<Index> starts_;
  Buffer<Real> values_;
  std::optional<RowIndex> index_;
};

}  // namespace widelp
