#include "normal/packed_triangle.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "normal/cost.hpp"
#include "normal/lapack.hpp"

namespace widelp {
namespace {

/// Sums the outer products of dense columns into the lower half of a square, a panel at a time.
template <class Real>
class PanelSum {
 public:
  /// With no `square`, one is made when it is needed.
  PanelSum(Index rows, Real* square, Index leading)
      : rows_(narrow<int>(rows)), square_(square), leading_(narrow<int>(leading)) {}

  /// Column j of the sum, from the diagonal down.
  [[nodiscard]] const Real* column(Index j) const { return square_ + j * leading_ + j; }

  void add(std::span<const std::int32_t> rows, const Real* values) {
    panel_.resize(panel_.size() + rows_);
    const auto column = std::span(panel_).last(rows_);
    for (std::size_t k = 0; k < rows.size(); ++k) column[rows[k]] = values[k];
    if (std::ssize(panel_) == width * rows_) flush();
  }

  /// Whether the square holds a sum.
  bool flush() {
    if (panel_.empty()) return used_;
    if (square_ == nullptr) square_ = own_square_.extend(Index{rows_} * leading_);
    const int columns = narrow<int>(std::ssize(panel_) / rows_);
    const Real one = 1;
    const Real kept = used_ ? 1 : 0;
    Lapack<Real>::syrk("L", "N", &rows_, &columns, &one, panel_.data(), &rows_, &kept, square_,
                       &leading_, 1, 1);
    panel_.clear();
    used_ = true;
    return true;
  }

 private:
  static constexpr Index width = 256;  // Enough for the full speed of BLAS-3.
  int rows_;
  Real* square_;
  int leading_;
  Buffer<Real> own_square_;
  std::vector<Real> panel_;
  bool used_ = false;
};

/// The index is a second copy of the columns, and is read out of order. So it suits a working set
/// that fits in a cache, and not a whole model.
bool row_index_pays(const NormalMatrix& matrix) {
  constexpr double most_nonzeros = 1e6;
  return matrix.is_lasting() && matrix.statistics().nonzeros / matrix.comm().size() < most_nonzeros;
}

}  // namespace

template <class Real>
void PackedTriangle<Real>::reset(Index rows, Index bandwidth) {
  bandwidth_ = bandwidth;
  starts_.resize(rows);
  for (Index j = 0; j < rows; ++j) starts_[j] = (banded() ? j : rows - 1 - j) * leading();
  const Index size = (banded() ? 2 : 1) * rows * leading();
  if (values_.size() >= size) return;
  values_ = {};
  values_.extend(size);
}

// Two columns of the triangle at a time: that halves the loads of the entries, and the loops whose
// ends the processor must guess.
template <class Real>
void PackedTriangle<Real>::add_outer_product(std::span<const std::int32_t> rows,
                                             const Real* values) {
  const auto by_row = [this](Index j) { return values_.data() + (starts_[j] - j); };
  const std::size_t length = rows.size();
  std::size_t p = 0;
  for (; p + 1 < length; p += 2) {
    Real* left = by_row(rows[p]);
    Real* right = by_row(rows[p + 1]);
    const Real left_factor = values[p];
    const Real right_factor = values[p + 1];
    left[rows[p]] += left_factor * left_factor;
    for (std::size_t q = p + 1; q < length; ++q) {
      const Index row = rows[q];
      const Real value = values[q];
      left[row] += left_factor * value;
      right[row] += right_factor * value;
    }
  }
  if (p < length) values_[starts_[rows[p]]] += values[p] * values[p];
}

template <class Real>
void PackedTriangle<Real>::assemble_by_rows(const NormalMatrix& matrix, const Vector& scale) {
  Vector sums(rows());
  matrix.poller().for_each(
      rows(), pass_cost() + matrix.statistics().assembly / matrix.comm().size(), [&](Index j) {
        index_->add_column(j, sums);
        const auto out = column(j);
        const double* s = &scale[j];
        const double* sum = &sums[j];
        for (std::size_t i = 0; i < out.size(); ++i)
          out[i] = static_cast<Real>(sum[i] * s[i] * s[0]);
        std::fill_n(&sums[j], out.size(), 0.0);
      });
}

template <class Real>
void PackedTriangle<Real>::add_by_columns(const NormalMatrix& matrix, const Vector& scale,
                                          Index shortest) {
  const Index m = matrix.rows();
  const Index panel_length = shortest_panel_column(m, sizeof(Real));
  PanelSum<Real> panels(m, banded() ? nullptr : factor(), m + 1);
  std::vector<std::int32_t> rows(m);
  std::vector<Real> values(m);
  const auto add_column = [&](Index k, const ColumnMatrix& part, Index j) {
    if (part.length(j) < shortest || matrix.weights()[k] == 0) return;
    const double root = std::sqrt(matrix.weights()[k]);
    std::size_t length = 0;
    part.for_each_entry(j, [&](Index row, double value) {
      rows[length] = static_cast<std::int32_t>(row);
      values[length++] = static_cast<Real>(root * value * scale[row]);
    });
    if (part.length(j) >= panel_length) {
      panels.add({rows.data(), length}, values.data());
    } else {
      add_outer_product({rows.data(), length}, values.data());
    }
  };
  matrix.poller().in_pieces({0, matrix.active_columns()},
                            matrix.statistics().assembly / matrix.comm().size(),
                            [&](Range piece) { matrix.for_each_column(piece, add_column); });
  if (!panels.flush()) return;
  for (Index j = 0; j < m; ++j) {
    const auto sums = column(j);
    std::transform(sums.begin(), sums.end(), panels.column(j), sums.begin(), std::plus());
  }
}

template <class Real>
void PackedTriangle<Real>::assemble(const NormalMatrix& matrix, std::span<const double> scale) {
  const Index m = matrix.rows();
  reset(m, matrix.statistics().bandwidth);
  Vector whole_scale = matrix.row_scale();
  for (std::size_t i = 0; i < scale.size(); ++i) whole_scale[i] *= scale[i];

  if (row_index_pays(matrix)) {
    const Index panel_length = shortest_panel_column(m, sizeof(Real));
    if (!index_) index_.emplace(matrix, panel_length - 1);
    index_->follow();
    assemble_by_rows(matrix, whole_scale);
    if (panel_length < Index{1} << matrix.statistics().longest_class()) {
      add_by_columns(matrix, whole_scale, panel_length);
    }
  } else {
    index_.reset();
    matrix.poller().for_each(m, pass_cost(),
                             [&](Index j) { std::ranges::fill(column(j), Real{0}); });
    add_by_columns(matrix, whole_scale, 1);
  }
}

template class PackedTriangle<float>;
template class PackedTriangle<double>;

}  // namespace widelp
