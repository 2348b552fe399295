#pragma once

#include <optional>
#include <span>
#include <vector>

#include "normal/row_index.hpp"

namespace widelp {

/// Makes room for `count` items, whose values are left unspecified.
template <class T>
void make_room(Buffer<T>& buffer, Index count) {
  if (buffer.size() >= count) return;
  buffer = {};
  buffer.extend(count);
}

/// The lower triangle of A D Aᵀ within its band, column after column with no gaps: the form in
/// which a dense matrix is assembled and summed over the ranks.
template <class Real>
class PackedTriangle {
 public:
  /// Forms S A D Aᵀ S, where S is `scale`, or I if that is empty. `scratch` is resized and
  /// overwritten if long columns are added by BLAS-3. Collective.
  void assemble(const NormalMatrix& matrix, std::span<const double> scale, Buffer<Real>& scratch);

  [[nodiscard]] Index rows() const { return std::ssize(starts_) - 1; }
  [[nodiscard]] Index bandwidth() const { return bandwidth_; }

  /// Column j, from the diagonal down.
  [[nodiscard]] std::span<Real> column(Index j) {
    return {values_.data() + starts_[j], values_.data() + starts_[j + 1]};
  }

 private:
  void reset(Index rows, Index bandwidth);
  void add_outer_product(std::span<const std::int32_t> rows, const Real* values);
  void assemble_by_rows(const Vector& scale);
  void add_by_columns(const NormalMatrix& matrix, const Vector& scale, Index shortest,
                      Buffer<Real>& scratch);

  Index bandwidth_ = 0;
  std::vector<Index> starts_;
  Buffer<Real> values_;
  std::optional<RowIndex> index_;
};

}  // namespace widelp
