#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

/// Whether PETSc was built with ScaLAPACK.
bool has_scalapack();

struct ScalapackGrid {
  int height;  ///< Its rows of ranks.
  int block;   ///< The side of the blocks that are distributed over it.
};
/// The squarest grid of so many ranks, for a matrix of this order.
ScalapackGrid scalapack_grid(Index order, int ranks);

/// The `scalapack` back end: a dense factor in blocks distributed over a grid of ranks. Collective.
std::unique_ptr<Factorization> make_scalapack_cholesky(const NormalMatrix& matrix);

}  // namespace widelp
