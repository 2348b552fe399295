#pragma once

#include <cstddef>

// The Fortran BLAS and LAPACK of the factorizations, with 32-bit sizes. The trailing arguments are
// the lengths of the strings, which Fortran passes unseen.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyrk_(const char* triangle, const char* transpose, const int* n, const int* k,
            const double* alpha, const double* a, const int* a_leading, const double* beta,
            double* c, const int* c_leading, std::size_t, std::size_t);
void ssyrk_(const char* triangle, const char* transpose, const int* n, const int* k,
            const float* alpha, const float* a, const int* a_leading, const float* beta, float* c,
            const int* c_leading, std::size_t, std::size_t);
void dpotrf_(const char* triangle, const int* n, double* a, const int* leading, int* info,
             std::size_t);
void spotrf_(const char* triangle, const int* n, float* a, const int* leading, int* info,
             std::size_t);
void dpbtrf_(const char* triangle, const int* n, const int* band, double* a, const int* leading,
             int* info, std::size_t);
void spbtrf_(const char* triangle, const int* n, const int* band, float* a, const int* leading,
             int* info, std::size_t);
void dtrsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const double* a, const int* leading, double* x, const int* step, std::size_t,
            std::size_t, std::size_t);
void strsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const float* a, const int* leading, float* x, const int* step, std::size_t, std::size_t,
            std::size_t);
void dtbsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const int* band, const double* a, const int* leading, double* x, const int* step,
            std::size_t, std::size_t, std::size_t);
void stbsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const int* band, const float* a, const int* leading, float* x, const int* step,
            std::size_t, std::size_t, std::size_t);
void dgesvd_(const char* left_job, const char* right_job, const int* rows, const int* columns,
             double* a, const int* leading, double* singular_values, double* left,
             const int* left_leading, double* right, const int* right_leading, double* work,
             const int* work_size, int* info, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace widelp {

/// The routines of one precision.
template <class Real>
struct Lapack;

template <>
struct Lapack<double> {
  static constexpr auto syrk = dsyrk_;
  static constexpr auto potrf = dpotrf_;
  static constexpr auto pbtrf = dpbtrf_;
  static constexpr auto trsv = dtrsv_;
  static constexpr auto tbsv = dtbsv_;
};

template <>
struct Lapack<float> {
  static constexpr auto syrk = ssyrk_;
  static constexpr auto potrf = spotrf_;
  static constexpr auto pbtrf = spbtrf_;
  static constexpr auto trsv = strsv_;
  static constexpr auto tbsv = stbsv_;
};

}  // namespace widelp
