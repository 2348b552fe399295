#pragma once

#include "methods/interior/direction.hpp"
#include "methods/interior/regularization.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// The Newton equations at a BarrierPoint, with ρ, κ and δ from a Regularization:
///
///     A dx + δ dy = primal residual − σδy,     Aᵀdy + Σ sign · dz − ρ dx = dual residual + σμκ,
///     ds = sign · dx + bound residual,         ds / s + dz / z = total,
///
/// for a direction that aims at the products σμ. They reduce to (A Θ Aᵀ + δ) dy = r with
/// Θ⁻¹ = Σ z / s + ρ. Every function is collective.
class KktSystem {
 public:
  /// The arguments must outlive this, and are read afresh by `update`.
  KktSystem(const StandardForm& form, Sweep& sweep, Equations& normal, const BarrierPoint& point,
            const Residuals& residuals);

  void update();

  /// Gondzio's corrector is weighed against its base.
  void solve(const Aim& aim, Direction& direction);

  /// Corrects a solved direction until A dx is accurate enough to reduce the primal residual.
  /// Returns false if that failed and ρ was raised for it: then update and solve again.
  bool refine(Direction& direction);

  /// The cost of an iteration with the solves since the last update, counted in such solves.
  [[nodiscard]] double iteration_cost() const;

  /// The 2-norm of a vector by rows.
  [[nodiscard]] double length_of(const Vector& rows) const;

 private:
  void find_weights(Range columns);
  void find_right_side(Direction& direction, Range columns, std::span<double> values) const;
  double solve_normal(std::span<double> dy, double tightest);
  double measure_error(const Vector& dx, const Vector& dy);
  double correct(Direction& direction, double error);
  void complete_sides(Direction& direction, Range columns) const;

  const StandardForm& form_;
  Sweep& sweep_;
  Equations& normal_;
  const BarrierPoint& point_;
  const Residuals& residuals_;

  Regularization regularization_;
  Vector weights_;            // Θ.
  Vector residual_part_;      // Of h, in dx = Θ (Aᵀdy − h): what no aim changes.
  Vector primal_change_;      // What A dx + δ dy should be, as of the last solve.
  double allowed_error_ = 0;  // In that.
  bool careful_ = false;      // Whether one application of the factor has proved too inaccurate.
  double attainable_ = 0;     // The relative residual that this factor's solves are asked for.

  Index counted_columns_ = -1;  // Of all ranks, when the next was found.
  double solve_cost_ = 0;       // On the busiest rank.
  double last_work_ = 0;        // Of the normal equations, in the last solve.
  int solves_ = 0;              // Since the update.

  Vector corrected_x_;
  Vector row_work_;
  Vector corrected_y_;
};

}  // namespace widelp
