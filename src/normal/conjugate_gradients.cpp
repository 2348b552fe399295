#include "normal/conjugate_gradients.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <string>
#include <string_view>

#include "normal/petsc_vector.hpp"

namespace widelp {

struct ConjugateGradients::Context {
  explicit Context(NormalMatrix& normal_matrix) : matrix(normal_matrix) {}

  /// Runs a callback's work, and keeps an exception from unwinding through PETSc.
  template <class Work>
  PetscErrorCode guarded(Work work) noexcept {
    try {
      work();
      return 0;
    } catch (...) {
      error = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
    Context* self = nullptr;
    if (const PetscErrorCode code = MatShellGetContext(shell, &self); code != 0) return code;
    return self->guarded(
        [&] { self->matrix.multiply(ReadVector(in).values(), WriteVector(out).values()); });
  }

  static PetscErrorCode get_diagonal(Mat shell, Vec out) {
    Context* self = nullptr;
    if (const PetscErrorCode code = MatShellGetContext(shell, &self); code != 0) return code;
    return self->guarded(
        [&] { std::ranges::copy(self->matrix.diagonal(), WriteVector(out).values().begin()); });
  }

  static PetscErrorCode precondition(PC shell, Vec in, Vec out) {
    Context* self = nullptr;
    if (const PetscErrorCode code = PCShellGetContext(shell, &self); code != 0) return code;
    return self->guarded([&] {
      check_petsc(VecCopy(in, out));
      (*self->preconditioner)(WriteVector(out).values());
    });
  }

  static PetscErrorCode test(KSP /*ksp*/, PetscInt iteration, PetscReal residual,
                             KSPConvergedReason* reason, void* context) {
    auto* self = static_cast<Context*>(context);
    return self->guarded([&] {
      const bool done = self->is_done(iteration, residual);
      *reason = done ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
      self->ended_together = done && iteration > 0;
    });
  }

  bool is_done(Index iteration, double residual) {
    if (iteration == 0) {
      first_residual = least_residual = residual;
      return residual == 0;
    }
    // Ranks with different processors may round differently, and must still stop together.
    residual = matrix.comm().max(residual / first_residual);
    iterations = iteration;
    if (iteration == 1 || residual < least_residual) {
      least_residual = residual;
      Vec iterate = nullptr;
      check_petsc(KSPBuildSolution(ksp, nullptr, &iterate));
      std::ranges::copy(ReadVector(iterate).values(), best.begin());
    }
    return !std::isfinite(residual) || (*stop)(iteration, least_residual);
  }

  /// Ends a solve that was left without the ranks' common decision. PETSc tests for a breakdown on
  /// each rank's own rounding, so the others may still be iterating. An error reaches them in
  /// whichever collective comes next, and costs the iterations no reduction of their own.
  void end_on_all_ranks(PetscErrorCode code) const {
    const std::string breakdown = "the iteration broke down";
    try {
      matrix.comm().agree([&] {
        if (error) std::rethrow_exception(error);
        check_petsc(code);
        throw Error(Error::Kind::internal, breakdown);
      });
    } catch (const Error& agreed) {
      if (agreed.what() != breakdown) throw;
    }
  }

  void create_shell() {
    const auto m = narrow<PetscInt>(matrix.rows());
    check_petsc(MatCreateShell(PETSC_COMM_SELF, m, m, m, m, this, shell.address()));
    check_petsc(MatShellSetManageScalingShifts(shell));
    check_petsc(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
    check_petsc(MatShellSetOperation(shell, MATOP_GET_DIAGONAL,
                                     reinterpret_cast<void (*)()>(get_diagonal)));
    check_petsc(MatSetOption(shell, MAT_SYMMETRIC, PETSC_TRUE));
    check_petsc(MatCreateVecs(shell, solution.address(), rhs.address()));
  }

  void create_solver() {
    check_petsc(KSPCreate(PETSC_COMM_SELF, ksp.address()));
    check_petsc(KSPSetOperators(ksp, shell, shell));
    check_petsc(KSPSetType(ksp, KSPCG));
    PC pc = nullptr;
    check_petsc(KSPGetPC(ksp, &pc));
    check_petsc(PCSetType(pc, PCSHELL));
    check_petsc(PCShellSetContext(pc, this));
    check_petsc(PCShellSetApply(pc, precondition));
    check_petsc(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, PETSC_MAX_INT));
    check_petsc(KSPSetFromOptions(ksp));
    check_petsc(KSPSetConvergenceTest(ksp, test, this, nullptr));
    KSPType type = nullptr;
    check_petsc(KSPGetType(ksp, &type));
    if (std::string_view(type) == KSPCG) {
      check_petsc(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
    }
  }

  NormalMatrix& matrix;
  PetscHandle<Mat, MatDestroy> shell;
  PetscHandle<Vec, VecDestroy> solution;
  PetscHandle<Vec, VecDestroy> rhs;
  PetscHandle<KSP, KSPDestroy> ksp;

  // Of the solve in progress.
  const Preconditioner* preconditioner = nullptr;
  const StopRule* stop = nullptr;
  std::span<double> best;
  double first_residual = 0;
  double least_residual = 0;
  Index iterations = 0;
  bool ended_together = false;
  std::exception_ptr error;
};

ConjugateGradients::ConjugateGradients(NormalMatrix& matrix)
    : context_(std::make_unique<Context>(matrix)) {
  const PetscScope petsc;
  context_->create_shell();
  context_->create_solver();
}

ConjugateGradients::~ConjugateGradients() = default;

Index ConjugateGradients::solve(std::span<const double> rhs, std::span<double> x,
                                const Preconditioner& preconditioner, const StopRule& stop) {
  const PetscScope petsc;
  Context& c = *context_;
  c.preconditioner = &preconditioner;
  c.stop = &stop;
  c.best = x;
  c.iterations = 0;
  c.ended_together = false;
  c.error = nullptr;
  std::ranges::fill(x, 0);
  std::ranges::copy(rhs, WriteVector(c.rhs).values().begin());
  // M may have changed, which a preconditioner named in PETSc's options must learn.
  check_petsc(MatAssemblyBegin(c.shell, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(c.shell, MAT_FINAL_ASSEMBLY));
  const PetscErrorCode code = KSPSolve(c.ksp, c.rhs, c.solution);
  if (code != 0 || !c.ended_together) c.end_on_all_ranks(code);
  if (code != 0) {  // PETSc does not tidy up a solve that a callback has cut short.
    c.create_shell();
    c.create_solver();
  } else if (c.iterations == 0) {  // A solver such as `preonly` tests nothing.
    std::ranges::copy(ReadVector(c.solution).values(), x.begin());
  }
  return c.iterations;
}

}  // namespace widelp
