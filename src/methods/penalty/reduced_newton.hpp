#pragma once

#include "methods/penalty/penalty_step.hpp"
#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// Newton's method for  Ψ(y) = b − A x(y) − ε₃ y = 0,  where each x_j is a smooth function of its
/// reduced cost, with ε₁ = ε₂ = ε. Every function but the accessors is collective.
class ReducedNewton {
 public:
  /// Without `line_search` every step has length 1.
  ReducedNewton(const StandardForm& form, NormalEquations& normal, Vector y, bool line_search);

  PenaltyStep step(double epsilon, double row_epsilon);

  [[nodiscard]] const Iterate& iterate() const { return iterate_; }
  [[nodiscard]] const Vector& reduced_costs() const { return reduced_; }

 private:
  void respond(double epsilon);
  [[nodiscard]] double best_length(double epsilon, double slope_at_zero,
                                   double row_curvature) const;

  const StandardForm& form_;
  NormalEquations& normal_;
  bool line_search_;
  Iterate iterate_;
  Vector reduced_;   // Carried by increments: x magnifies its error by 1/ε.
  Vector weights_;   // −dx/d(reduced cost).
  Vector products_;  // Aᵀdy.
};

}  // namespace widelp
