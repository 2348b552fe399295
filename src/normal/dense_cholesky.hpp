#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

enum class Precision { single, full };

/// The `dense` back end: LAPACK's Cholesky factorization, full or banded, on every rank. It serves
/// any version of the matrix.
std::unique_ptr<Factorization> make_dense_cholesky(Precision precision);

}  // namespace widelp
