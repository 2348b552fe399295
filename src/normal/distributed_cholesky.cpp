#include "normal/distributed_cholesky.hpp"

#include <algorithm>

#include "normal/petsc_vector.hpp"

namespace widelp {

DistributedCholesky::DistributedCholesky(const NormalMatrix& matrix)
    : normal_(matrix), index_(matrix, matrix.rows()), pattern_(index_.pattern()) {}

// Destroying a handle waits for the other ranks, which may not know of this rank's exception yet.
// So the handles are then abandoned: a leak is better than a hang.
DistributedCholesky::~DistributedCholesky() {
  if (comm().size() > 1 && std::uncaught_exceptions() > exceptions_at_start_) {
    [[maybe_unused]] const Handles* abandoned = handles_.release();
  }
}

Vector DistributedCholesky::assemble(NormalMatrix& matrix) {
  values_.resize(pattern_.entries());
  index_.assemble(pattern_, values_);
  return matrix.diagonal();
}

Vector DistributedCholesky::scaled_share(double regularization) const {
  const Vector& s = scale();
  Vector share(values_.size());
  for (Index j = 0; j < pattern_.columns(); ++j) {
    share[pattern_.starts[j]] = j % comm().size() == comm().rank() ? 1 + regularization : 0;
    for (Index k = pattern_.starts[j] + 1; k < pattern_.starts[j + 1]; ++k) {
      share[k] = values_[k] * s[pattern_.rows[k]] * s[j];
    }
  }
  return share;
}

void DistributedCholesky::substitute(std::span<double> x) {
  const PetscScope petsc;
  Handles& h = handles();
  PetscInt first = 0;
  PetscInt end = 0;
  check_petsc(VecGetOwnershipRange(h.rhs, &first, &end));
  std::ranges::copy(x.subspan(first, end - first), WriteVector(h.rhs).values().begin());
  comm().check_in();
  check_petsc(MatSolve(h.factor != nullptr ? h.factor : h.matrix, h.rhs, h.solution));
  std::ranges::copy(comm().gather_joined(ReadVector(h.solution).values()), x.begin());
}

}  // namespace widelp
