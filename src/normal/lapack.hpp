#pragma once

#include <cstddef>
#include <utility>

// The Fortran BLAS and LAPACK of the factorizations, with 32-bit sizes. The trailing arguments are
// the lengths of the strings, which Fortran passes unseen.
namespace widelp::fortran {

using Length = std::size_t;
template <class Real>
using Syrk = void(const char* triangle, const char* transpose, const int* n, const int* k,
                  const Real* alpha, const Real* a, const int* a_leading, const Real* beta, Real* c,
                  const int* c_leading, Length, Length);
template <class Real>
using Gemm = void(const char* a_transpose, const char* b_transpose, const int* m, const int* n,
                  const int* k, const Real* alpha, const Real* a, const int* a_leading,
                  const Real* b, const int* b_leading, const Real* beta, Real* c,
                  const int* c_leading, Length, Length);
template <class Real>
using Trsm = void(const char* side, const char* triangle, const char* transpose,
                  const char* diagonal, const int* m, const int* n, const Real* alpha,
                  const Real* a, const int* a_leading, Real* b, const int* b_leading, Length,
                  Length, Length, Length);
template <class Real>
using Potrf = void(const char* triangle, const int* n, Real* a, const int* leading, int* info,
                   Length);
template <class Real>
using Pbtrf = void(const char* triangle, const int* n, const int* band, Real* a, const int* leading,
                   int* info, Length);
template <class Real>
using Trsv = void(const char* triangle, const char* transpose, const char* diagonal, const int* n,
                  const Real* a, const int* leading, Real* x, const int* step, Length, Length,
                  Length);
template <class Real>
using Tbsv = void(const char* triangle, const char* transpose, const char* diagonal, const int* n,
                  const int* band, const Real* a, const int* leading, Real* x, const int* step,
                  Length, Length, Length);

}  // namespace widelp::fortran

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
widelp::fortran::Syrk<double> dsyrk_;
widelp::fortran::Syrk<float> ssyrk_;
widelp::fortran::Gemm<double> dgemm_;
widelp::fortran::Gemm<float> sgemm_;
widelp::fortran::Trsm<double> dtrsm_;
widelp::fortran::Trsm<float> strsm_;
widelp::fortran::Potrf<double> dpotrf_;
widelp::fortran::Potrf<float> spotrf_;
widelp::fortran::Pbtrf<double> dpbtrf_;
widelp::fortran::Pbtrf<float> spbtrf_;
widelp::fortran::Trsv<double> dtrsv_;
widelp::fortran::Trsv<float> strsv_;
widelp::fortran::Tbsv<double> dtbsv_;
widelp::fortran::Tbsv<float> stbsv_;
}
// NOLINTEND(readability-identifier-naming)

namespace widelp {

/// The routines of one precision.
template <class Real>
struct Lapack {
  static constexpr auto syrk = std::get<fortran::Syrk<Real>*>(std::pair(&dsyrk_, &ssyrk_));
  static constexpr auto gemm = std::get<fortran::Gemm<Real>*>(std::pair(&dgemm_, &sgemm_));
  static constexpr auto trsm = std::get<fortran::Trsm<Real>*>(std::pair(&dtrsm_, &strsm_));
  static constexpr auto potrf = std::get<fortran::Potrf<Real>*>(std::pair(&dpotrf_, &spotrf_));
  static constexpr auto pbtrf = std::get<fortran::Pbtrf<Real>*>(std::pair(&dpbtrf_, &spbtrf_));
  static constexpr auto trsv = std::get<fortran::Trsv<Real>*>(std::pair(&dtrsv_, &strsv_));
  static constexpr auto tbsv = std::get<fortran::Tbsv<Real>*>(std::pair(&dtbsv_, &stbsv_));
};

}  // namespace widelp
