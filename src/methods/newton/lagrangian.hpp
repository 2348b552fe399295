#pragma once

#include "methods/algorithm.hpp"
#include "model/vector_math.hpp"

namespace widelp {

/// Golikov and Evtushenko's concave function of p, and the generalized Newton step on it:
///
///     z = x̂ + W (Aᵀp − βc),   x = z clipped to its bounds,   ∇S = b − A x,   y = p / β.
///
/// At the maximum, x minimizes βcᵀx + ½ (x − x̂)ᵀ W⁻¹ (x − x̂) over the feasible set. W is I unless
/// it is given. z is carried by increments: forming Aᵀp − βc afresh would put an error of β
/// roundings into x. Where the form has GUB sets, z is shifted along W in each so that x meets its
/// row: clipping becomes the projection onto the GUB set. All functions but the accessors are
/// collective.
class AugmentedLagrangian {
 public:
  /// x̂ = centre.x and p = β · centre.y. The form may gain columns later.
  AugmentedLagrangian(const StandardForm& form, NormalSettings normal, const NewtonOptions& options,
                      Iterate centre, double beta, Vector weights = {});

  /// One step with its line search, no longer than `longest`. Returns its length.
  double step(double longest);

  /// From now on, a row without active columns moves its p by at most this in a unit step.
  void limit_row_moves(double longest) { longest_row_move_ = longest; }

  /// Replaces x̂ and β, and keeps y.
  void restart(Vector centre, double beta);

  /// Each changes one term of z, and keeps p.
  void move_centre(const Vector& centre);
  void raise_beta(double beta);

  /// Takes in the columns appended to the form, centred at their values nearest zero.
  void take_new_columns();

  [[nodiscard]] const Iterate& iterate() const { return iterate_; }
  [[nodiscard]] const StepReport& report() const { return report_; }
  [[nodiscard]] const Vector& centre() const { return centre_; }
  [[nodiscard]] double beta() const { return beta_; }
  [[nodiscard]] double gradient_norm() const { return gradient_norm_; }
  [[nodiscard]] double largest_gradient() const { return max_norm(gradient_); }
  /// About twice what the last step added to S, and so the squared length of its move in x.
  [[nodiscard]] double gain() const { return gain_; }
  /// ‖x − x̂‖.
  [[nodiscard]] double movement() const { return movement_; }
  /// How many columns, on all ranks, lie strictly inside their bounds, less one in each GUB set.
  [[nodiscard]] Index active_columns() const { return active_columns_; }

 private:
  void compute_z_from(Index first);
  Index balance_sets();
  void evaluate();
  Vector newton_direction();
  void adapt_shift(double length);
  void scale_shift(double factor);

  const StandardForm& form_;
  bool has_sets_;  // On any rank.
  NormalSettings settings_;
  NormalEquations normal_;
  NewtonOptions options_;
  double beta_;
  double shift_;  // δ.
  Iterate iterate_;
  Vector centre_;
  Vector weights_;
  Vector z_;
  Vector hessian_weights_;  // W on the active columns, else 0.
  Vector products_;
  Vector gradient_;
  double gradient_norm_ = 0;
  double movement_ = 0;
  double gain_ = 0;
  double longest_row_move_ = infinity;
  Index active_columns_ = 0;
  StepReport report_;
};

}  // namespace widelp
