#pragma once

#include <cstddef>

// The Fortran BLAS and LAPACK of the factorizations, with 32-bit sizes. The trailing arguments are
// the lengths of the strings, which Fortran passes unseen.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyrk_(const char* triangle, const char* transpose, const int* n, const int* k,
            const double* alpha, const double* a, const int* a_leading, const double* beta,
            double* c, const int* c_leading, std::size_t = 1, std::size_t = 1);
void dpotrf_(const char* triangle, const int* n, double* a, const int* leading, int* info,
             std::size_t = 1);
void spotrf_(const char* triangle, const int* n, float* a, const int* leading, int* info,
             std::size_t = 1);
void dpbtrf_(const char* triangle, const int* n, const int* band, double* a, const int* leading,
             int* info, std::size_t = 1);
void spbtrf_(const char* triangle, const int* n, const int* band, float* a, const int* leading,
             int* info, std::size_t = 1);
void dtrsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const double* a, const int* leading, double* x, const int* step, std::size_t = 1,
            std::size_t = 1, std::size_t = 1);
void strsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const float* a, const int* leading, float* x, const int* step, std::size_t = 1,
            std::size_t = 1, std::size_t = 1);
void dtbsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const int* band, const double* a, const int* leading, double* x, const int* step,
            std::size_t = 1, std::size_t = 1, std::size_t = 1);
void stbsv_(const char* triangle, const char* transpose, const char* diagonal, const int* n,
            const int* band, const float* a, const int* leading, float* x, const int* step,
            std::size_t = 1, std::size_t = 1, std::size_t = 1);
void dgesvd_(const char* left_job, const char* right_job, const int* rows, const int* columns,
             double* a, const int* leading, double* singular_values, double* left,
             const int* left_leading, double* right, const int* right_leading, double* work,
             const int* work_size, int* info, std::size_t = 1, std::size_t = 1);
}
// NOLINTEND(readability-identifier-naming)
