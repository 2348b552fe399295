#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

/// Whether this build has CHOLMOD.
bool has_sparse_cholesky();

/// The `sparse` back end: CHOLMOD on every rank. Orders and analyzes the present version of the
/// matrix, and serves that version only. `uses` is the number of factorizations expected, which
/// decides how much a better ordering may cost. Collective.
std::unique_ptr<Factorization> analyze_sparse_cholesky(const NormalMatrix& matrix, double uses);

}  // namespace widelp
