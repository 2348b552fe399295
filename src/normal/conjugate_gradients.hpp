#pragma once

#include <functional>
#include <memory>
#include <span>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// PETSc's Krylov solver on M, with nothing assembled: conjugate gradients, unless PETSc's options
/// name another. With the diagonal as preconditioner it is the `cg` back end, and with a
/// factorization it refines that one's solution. Every rank iterates on its own copy of the
/// vectors: the product with M and the residual given to the stop rule are reduced.
class ConjugateGradients {
 public:
  /// Replaces x by an approximation of M⁻¹x.
  using Preconditioner = std::function<void(std::span<double> x)>;
  /// Gets the iteration's number and the least ‖residual‖ / ‖rhs‖ so far. True ends the solve.
  using StopRule = std::function<bool(Index iteration, double least_residual)>;

  /// Starts PETSc if need be.
  explicit ConjugateGradients(NormalMatrix& matrix);
  ~ConjugateGradients();
  ConjugateGradients(const ConjugateGradients&) = delete;
  ConjugateGradients& operator=(const ConjugateGradients&) = delete;

  /// Iterates from zero, leaves the iterate of least residual in x, and returns the number of
  /// iterations. Collective: a breakdown on one rank ends the solve on all.
  Index solve(std::span<const double> rhs, std::span<double> x,
              const Preconditioner& preconditioner, const StopRule& stop);

 private:
  struct Context;
  std::unique_ptr<Context> context_;
};

}  // namespace widelp
