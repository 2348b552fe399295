#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

/// Whether PETSc was built with ScaLAPACK.
bool has_scalapack();

/// The `scalapack` back end: a dense factor in blocks dealt to a grid of ranks. Collective.
std::unique_ptr<Factorization> make_scalapack_cholesky(const NormalMatrix& matrix);

Factorization::Estimate estimate_scalapack_cholesky(const NormalMatrix& matrix);

}  // namespace widelp
