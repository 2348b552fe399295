#include "normal/dense_cholesky.hpp"

#include <algorithm>

#include "normal/cost.hpp"
#include "normal/lapack.hpp"

namespace widelp {
namespace {

bool is_banded(Index rows, Index bandwidth) { return 5 * bandwidth < 2 * rows; }

}  // namespace

Factorization::Estimate DenseCholesky::estimate_for(const NormalMatrix& matrix) {
  const Census& census = matrix.census();
  const int ranks = matrix.comm().size();
  const double m = to_double(matrix.rows());
  const double band = to_double(census.bandwidth + 1);
  const bool banded = is_banded(matrix.rows(), census.bandwidth);
  const double entries = band * (m - band / 2);
  const double flops = banded ? 2 * m * band * (band + 30) : m * m * (m + 200) / 3;
  const double handling = 3 * cost::streamed_entry + (ranks > 1 ? cost::reduced_entry : 0);
  return {.factor = census.assembly / ranks + entries * handling + flops * cost::dense_flop,
          .solve = 2 * entries * cost::streamed_entry,
          .bytes = sizeof(double) * (entries + m * (banded ? band : m))};
}

Vector DenseCholesky::assemble(NormalMatrix& matrix) {
  estimate_ = estimate_for(matrix);
  triangle_.assemble(matrix, factor_);
  Vector diagonal(matrix.rows());
  for (Index j = 0; j < matrix.rows(); ++j) diagonal[j] = triangle_.column(j)[0];
  return diagonal;
}

bool DenseCholesky::decompose(double diagonal) {
  const int m = narrow<int>(triangle_.rows());
  const int band = narrow<int>(triangle_.bandwidth());
  const bool banded = is_banded(m, band);
  const int leading = banded ? band + 1 : m;
  if (std::ssize(factor_) < Index{leading} * m) factor_ = long_vector(Index{leading} * m);
  for (Index j = 0; j < m; ++j) {
    const auto column = triangle_.column(j);
    const double* s = &scale()[j];
    double* out = &factor_[j * leading + (banded ? 0 : j)];
    for (std::size_t i = 1; i < column.size(); ++i) out[i] = column[i] * s[i] * s[0];
    if (!banded) std::fill(out + column.size(), out + (m - j), 0);
    out[0] = diagonal;
  }
  int info = 0;
  if (banded) {
    dpbtrf_("L", &m, &band, factor_.data(), &leading, &info);
  } else {
    dpotrf_("L", &m, factor_.data(), &leading, &info);
  }
  return info == 0;
}

void DenseCholesky::substitute(std::span<double> x) {
  const int m = narrow<int>(triangle_.rows());
  const int band = narrow<int>(triangle_.bandwidth());
  const int leading = band + 1;
  const int step = 1;
  for (const char* transpose : {"N", "T"}) {
    if (is_banded(m, band)) {
      dtbsv_("L", transpose, "N", &m, &band, factor_.data(), &leading, x.data(), &step);
    } else {
      dtrsv_("L", transpose, "N", &m, factor_.data(), &m, x.data(), &step);
    }
  }
}

}  // namespace widelp
