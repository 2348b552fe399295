#pragma once

#include "methods/interior/direction.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// The Newton equations at a BarrierPoint, with proximal terms ρ and δ:
///
///     A dx + δ dy = primal residual,     Aᵀdy + Σ sign · dz − ρ dx = dual residual,
///     ds = sign · dx + bound residual,   ds / s + dz / z = total.
///
/// They reduce to (A Θ Aᵀ + δ) dy = r with Θ⁻¹ = Σ z / s + ρ. The proximal terms shorten a step but
/// do not move the solution. The dual residual is taken with the costs c + μκ, where κ pulls
/// large x gently towards 0: otherwise the barrier drives x out along an unbounded optimal face
/// until its digits are lost. Every function is collective.
class KktSystem {
 public:
  /// The arguments must outlive this, and are read afresh by `update`.
  KktSystem(const StandardForm& form, NormalEquations& normal, const BarrierPoint& point,
            const Residuals& residuals);

  void update();

  /// Completes a direction whose `total` is set.
  void solve(Direction& direction);

  /// Corrects a solved direction until A dx is accurate enough to reduce the primal residual.
  /// Returns false if that failed and ρ was raised for it: then update and solve again.
  bool refine(Direction& direction);

  /// The cost of the last update and the solves since, counted in calls of `solve`.
  [[nodiscard]] double update_cost() const;

 private:
  void set_weights();
  void set_shifts();
  bool adapt_regularization(double error);
  void solve_normal(std::span<double> dy);
  double measure_error(const Vector& dx, const Vector& dy);
  void complete_sides(Direction& direction) const;

  const StandardForm& form_;
  NormalEquations& normal_;
  const BarrierPoint& point_;
  const Residuals& residuals_;

  Vector weights_;                        // Θ.
  Vector damping_;                        // κ.
  std::array<Vector, 2> inverse_slacks_;  // 0 where there is no bound.
  Vector shifts_;                         // δ.
  Vector primal_change_;                  // What A dx + δ dy should be, as of the last solve.
  double allowed_error_ = 0;              // In A dx.
  double longest_ = infinity;             // Θ ≤ longest² / μ.
  double failed_error_ = infinity;
  bool careful_ = false;  // Whether one application of the factor has proved too inaccurate.

  Vector column_work_;
  Vector row_work_;
  Vector corrected_y_;
};

}  // namespace widelp
