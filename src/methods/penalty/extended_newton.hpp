#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "methods/penalty/penalty_step.hpp"
#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// Newton's method for the equations Φ = 0 of the penalty function in the extended space:
///
///     A x + E₃ y = b,    c + E₁ (x − x₀) − Aᵀy = Σ ±w,    w · (distance of x to its bound) = ε₂,
///
/// with a w > 0 for each finite bound, and x₀ the point of the bounds nearest zero. As ε₂ falls,
/// x minimizes  cᵀx + ½‖x − x₀‖²_E₁ + ½‖b − A x‖²_E₃⁻¹  within its bounds.
/// Every function but the accessors is collective.
class ExtendedNewton {
 public:
  /// The diagonals of E₁, by local column, and of E₃, by row. Entries may be zero.
  struct Penalties {
    Vector columns;
    Vector rows;
  };

  /// Starts well inside the bounds: near `start`, or else near the least-squares solution.
  ExtendedNewton(const StandardForm& form, NormalEquations& normal, const Iterate* start);

  /// Keeps each column's weight in the normal matrix below this. That damps its steps, and leaves
  /// the limit as it is.
  void limit_weights(Vector largest) { largest_weights_ = std::move(largest); }

  /// The distance to the bounds at the start: a guess at the size of x.
  [[nodiscard]] double depth() const { return depth_; }

  /// May be changed between steps.
  [[nodiscard]] Penalties& penalties() { return penalties_; }

  /// The paper's step for ε₂ = `barrier`, cut short where it would cross a bound.
  PenaltyStep step(double barrier);

  /// A step towards ε₂ = 0, with the next ε₂ chosen by Mehrotra's predictor and corrector.
  PenaltyStep step_to_limit();

  [[nodiscard]] const Iterate& iterate() const { return iterate_; }
  [[nodiscard]] const Vector& reduced_costs() const { return reduced_; }
  /// The mean of w · distance.
  [[nodiscard]] double barrier() const { return products_ / std::max(pairs_, 1.0); }
  /// About how far the function that x minimizes is from its least value.
  [[nodiscard]] double gap() const;

 private:
  /// The lower or upper bounds. A column without one has distance 1 and w = 0.
  struct Side {
    double sign;
    Vector distance;
    Vector w;
    Vector dw;
    Vector aim;  // The wanted change of w · distance.
  };

  void place_inside_bounds(double depth);
  [[nodiscard]] double column_residual(Index j) const;
  [[nodiscard]] Vector row_residual() const;
  void factor();
  double aim_at(double barrier, double second_order);
  void find_direction(const Vector& row_residuals);
  [[nodiscard]] double longest_step() const;
  [[nodiscard]] double products_after(double length) const;
  void move(double length);

  const StandardForm& form_;
  NormalEquations& normal_;
  Penalties penalties_;
  Iterate iterate_;
  Iterate direction_;
  std::array<Side, 2> sides_{Side{1}, Side{-1}};
  Vector reduced_;
  Vector weights_;
  Vector largest_weights_;
  Vector scratch_;

  double pairs_ = 0;
  double products_ = 0;
  double depth_ = 1;
};

}  // namespace widelp
