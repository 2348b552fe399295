#pragma once

// The Fortran BLAS that the column kernels use, with 32-bit sizes.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgemv_(const char* transpose, const int* rows, const int* columns, const double* alpha,
            const double* a, const int* leading, const double* x, const int* x_step,
            const double* beta, double* y, const int* y_step);
}
// NOLINTEND(readability-identifier-naming)
