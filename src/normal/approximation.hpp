#pragma once

#include <memory>
#include <span>

#include "normal/conjugate_gradients.hpp"

namespace widelp {

/// The best solution so far of M d = r, with its true residual, and the ways to improve it.
/// All that changes d is collective.
class Approximation {
 public:
  using Preconditioner = ConjugateGradients::Preconditioner;
  using StopRule = ConjugateGradients::StopRule;

  explicit Approximation(NormalMatrix& matrix) : matrix_(matrix) {}

  /// Starts from d = 0, for r = `rhs` / `length`, whose norm must be 1.
  void start(std::span<const double> rhs, double length);

  /// Replaces d by the preconditioned r. Unless it is measured, its residual counts as zero.
  /// A `joint` preconditioner gives all ranks the same bits.
  void apply_once(const Preconditioner& preconditioner, bool measure, bool joint);

  /// Corrects d by the preconditioned residual.
  void refine(const Preconditioner& preconditioner);

  /// Corrects d by one run of the Krylov solver, and returns the number of iterations. `stop` sees
  /// residuals relative to the present one.
  Index iterate(const Preconditioner& preconditioner, const StopRule& stop);

  /// Both are the same on all ranks. The residual is ‖r − M d‖.
  [[nodiscard]] const Vector& d() const { return d_; }
  [[nodiscard]] double residual() const { return residual_norm_; }

 private:
  void forget();
  void share_trial();
  void multiply_trial();
  void accept_trial_if_better();

  NormalMatrix& matrix_;
  std::unique_ptr<ConjugateGradients> krylov_;  // Made on first use, as that starts PETSc.
  Vector rhs_;
  Vector d_;
  Vector residual_;
  Vector trial_;
  Vector trial_residual_;
  double residual_norm_ = 1;
  bool is_zero_ = true;
  bool ranks_round_alike_ = true;
};

}  // namespace widelp
