#pragma once

#include <span>
#include <vector>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// The lower triangle of M within its band, column after column with no gaps: the form in which
/// a dense M is assembled and summed over the ranks.
class PackedTriangle {
 public:
  /// Collective. `scratch` is resized and overwritten if long columns are added by BLAS-3.
  void assemble(const NormalMatrix& matrix, Vector& scratch);

  [[nodiscard]] Index rows() const { return std::ssize(starts_) - 1; }
  [[nodiscard]] Index bandwidth() const { return bandwidth_; }

  /// Column j, from the diagonal down.
  [[nodiscard]] std::span<const double> column(Index j) const {
    return std::span(values_).subspan(starts_[j], starts_[j + 1] - starts_[j]);
  }

 private:
  void reset(Index rows, Index bandwidth);
  void add_outer_product(double weight, std::span<const std::int32_t> rows,
                         std::span<const double> values);

  Index bandwidth_ = 0;
  std::vector<Index> starts_;
  Vector values_;
};

}  // namespace widelp
