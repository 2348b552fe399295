#pragma once

#include <petscmat.h>

#include <exception>

#include "normal/factorization.hpp"
#include "normal/row_index.hpp"
#include "parallel/petsc.hpp"

namespace widelp {

/// What the factorizations that PETSc spreads over the ranks have in common. No rank holds the
/// whole matrix: each sends the non-zeros of its own share to the ranks that own them. They serve
/// one version of the matrix.
class DistributedCholesky : public Factorization {
 public:
  ~DistributedCholesky() override;

 protected:
  struct Handles {
    PetscHandle<Mat, MatDestroy> matrix;
    PetscHandle<Mat, MatDestroy> factor;  ///< Null if `matrix` is factored in place.
    PetscHandle<Vec, VecDestroy> rhs;
    PetscHandle<Vec, VecDestroy> solution;
  };

  explicit DistributedCholesky(const NormalMatrix& matrix);

  [[nodiscard]] const Communicator& comm() const { return normal_.comm(); }
  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] Handles& handles() const { return *handles_; }

  /// This rank's share of S M S + εI, in the order of `pattern`.
  [[nodiscard]] Vector scaled_share(double regularization) const;

 private:
  Vector assemble(NormalMatrix& matrix) final;
  void substitute(std::span<double> x) final;

  const NormalMatrix& normal_;
  RowIndex index_;
  Pattern pattern_;  // Of this rank's share.
  Vector values_;
  std::unique_ptr<Handles> handles_ = std::make_unique<Handles>();
  int exceptions_at_start_ = std::uncaught_exceptions();
};

}  // namespace widelp
