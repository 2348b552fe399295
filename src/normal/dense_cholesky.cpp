#include "normal/dense_cholesky.hpp"

#include <algorithm>
#include <type_traits>

#include "model/vector_math.hpp"
#include "normal/cost_estimate.hpp"
#include "normal/flush_subnormals.hpp"
#include "normal/lapack.hpp"
#include "normal/packed_triangle.hpp"
#include "normal/shared_cholesky.hpp"

namespace widelp {
namespace {

template <class Real>
class DenseCholesky final : public Factorization {
 public:
  [[nodiscard]] bool is_rough() const override { return single; }
  [[nodiscard]] std::string_view name() const override { return "dense"; }

 private:
  /// The range of single precision holds only the scaled matrix, so that one is assembled. Double
  /// precision is scaled afterwards, which saves the pass that finds the diagonal.
  static constexpr bool single = std::is_same_v<Real, float>;

  /// Then each rank keeps its own term of the matrix. Otherwise each factors the sum.
  [[nodiscard]] bool is_shared() const { return !banded_ && rows_ >= least_shared_order; }

  Vector assemble(NormalMatrix& matrix) override {
    [[maybe_unused]] const FlushSubnormals flush;
    triangle_.assemble(matrix, single ? unit_scale(matrix.diagonal()) : Vector());
    rows_ = narrow<int>(matrix.rows());
    band_ = narrow<int>(triangle_.bandwidth());
    banded_ = triangle_.banded();
    leading_ = narrow<int>(triangle_.leading());
    if (!is_shared()) {
      sum_triangle<Real>(matrix.poller(), rows_, [this](Index j) { return triangle_.column(j); });
    }
    if constexpr (single) return matrix.diagonal();
    Vector diagonal(rows_);
    for (Index j = 0; j < rows_; ++j) diagonal[j] = triangle_.column(j)[0];
    if (is_shared()) matrix.comm().sum_each(diagonal);
    add_multiple(1, matrix.shifts(), diagonal);
    return diagonal;
  }

  void unpack(Poller& poller, Real diagonal) {
    poller.for_each(rows_, triangle_.pass_cost(), [&](Index j) {
      const auto column = triangle_.column(j);
      Real* out = triangle_.factor() + j * leading_ + (banded_ ? 0 : j);
      if constexpr (single) {
        std::ranges::copy(column, out);
      } else {
        const double* s = &scale()[j];
        for (std::size_t i = 1; i < column.size(); ++i) out[i] = column[i] * s[i] * s[0];
      }
      if (!banded_) std::fill(out + column.size(), out + (rows_ - j), Real{0});
      out[0] = diagonal;
    });
  }

  bool decompose(Poller& poller, double regularization) override {
    [[maybe_unused]] const FlushSubnormals flush;
    const bool has_diagonal = !is_shared() || poller.comm().is_root();
    unpack(poller, has_diagonal ? static_cast<Real>(1 + regularization) : 0);
    Real* factor = triangle_.factor();
    if (is_shared()) return shared_cholesky<Real>(poller, {factor, rows_, leading_}, {0, rows_});
    int info = 0;
    poller.run(Poller::Call::numeric, band_flops(rows_, band_) * cost::dense_flop, [&] {
      if (banded_) {
        Lapack<Real>::pbtrf("L", &rows_, &band_, factor, &leading_, &info, 1);
      } else {
        Lapack<Real>::potrf("L", &rows_, factor, &leading_, &info, 1);
      }
    });
    return info == 0;
  }

  void solve_triangles(Real* x) {
    const Real* factor = triangle_.factor();
    const int step = 1;
    for (const char* transpose : {"N", "T"}) {
      if (banded_) {
        Lapack<Real>::tbsv("L", transpose, "N", &rows_, &band_, factor, &leading_, x, &step, 1, 1,
                           1);
      } else {
        Lapack<Real>::trsv("L", transpose, "N", &rows_, factor, &leading_, x, &step, 1, 1, 1);
      }
    }
  }

  void substitute(std::span<double> x) override {
    if constexpr (single) {
      [[maybe_unused]] const FlushSubnormals flush;
      const double size = max_norm(x);
      if (size == 0) return;
      std::vector<float> rounded(x.size());
      for (std::size_t i = 0; i < x.size(); ++i) rounded[i] = static_cast<float>(x[i] / size);
      solve_triangles(rounded.data());
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = size * rounded[i];
    } else {
      solve_triangles(x.data());
    }
  }

  PackedTriangle<Real> triangle_;
  int rows_ = 0;
  int band_ = 0;
  int leading_ = 0;
  bool banded_ = false;
};

}  // namespace

std::unique_ptr<Factorization> make_dense_cholesky(Precision precision) {
  if (precision == Precision::single) return std::make_unique<DenseCholesky<float>>();
  return std::make_unique<DenseCholesky<double>>();
}

}  // namespace widelp
