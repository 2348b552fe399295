#pragma once

#include "methods/cone/cone_search.hpp"
#include "methods/cone/extended_problem.hpp"

namespace widelp {

/// The iterations of algorithms A, B, Cp, Dp and E on one extended problem, from its centre.
/// Each step also removes the residuals of Ax = b and Aᵀu + g = c that rounding has left.
/// Every function but the accessors is collective.
class ConePath {
 public:
  /// `problem` must outlive this. A and B take the cone in the Euclidean norm.
  ConePath(ExtendedProblem& problem, Method method, Cone cone);

  void step();

  [[nodiscard]] const PathPoint& point() const { return point_; }
  /// b − A x at the point.
  [[nodiscard]] const Vector& residual() const { return residual_; }
  /// Σ|x·g|, or NaN if the point has left x > 0.
  [[nodiscard]] double gap() const;

 private:
  void find_primal_directions();
  void take_primal_step(double tau);
  void primal_half_step();
  void dual_half_step();
  void affine_step();
  void update_residual();
  [[nodiscard]] double guaranteed_mu() const;
  [[nodiscard]] double least_mu_in_cone() const;
  [[nodiscard]] double damping() const;

  ExtendedProblem& problem_;
  Method method_;
  Cone cone_;
  PathPoint point_;
  Vector residual_;
  // With τ = 1/λ − 1, a half-step changes x, or g, by the relative amount offset + τ·slope.
  Vector offset_;
  Vector slope_;
  Vector u_offset_;
  Vector u_slope_;
};

}  // namespace widelp
