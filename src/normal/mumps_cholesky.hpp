#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

/// Whether PETSc was built with MUMPS.
bool has_mumps();

/// The `mumps` back end: a sparse factor spread over the ranks.
/// Collective.
std::unique_ptr<Factorization> make_mumps_cholesky(const NormalMatrix& matrix);

}  // namespace widelp
