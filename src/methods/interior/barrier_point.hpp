#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "methods/interior/sweep.hpp"

namespace widelp {

/// The lower or the upper bounds of the local columns:  sign · (x − bound) = slack > 0, dual > 0.
///
/// A column that lacks the bound, or is fixed, has slack 1 and dual 0, so loops need no branch.
/// The vectors end at the last column that has the bound.
struct BoundSide {
  double sign;
  Vector slack;
  Vector dual;

  [[nodiscard]] Index size() const { return std::ssize(slack); }
  [[nodiscard]] Index end_of(Range columns) const { return std::min(columns.end, size()); }
  [[nodiscard]] const Vector& bounds(const StandardForm& form) const {
    return sign > 0 ? form.lower : form.upper;
  }
  [[nodiscard]] bool binds(const StandardForm& form, Index j) const {
    return sign * bounds(form)[j] > -infinity && form.lower[j] != form.upper[j];
  }
  /// sign · (x − bound).
  [[nodiscard]] double distance(const StandardForm& form, Index j, double x) const {
    return sign * (x - bounds(form)[j]);
  }
  /// Optional: spares `set` the copies as the vectors grow.
  void reserve(const StandardForm& form);
  void set(Index j, double slack_value, double dual_value);
};

/// All variables of the interior-point method.
struct BarrierPoint {
  Iterate iterate;
  std::array<BoundSide, 2> sides{BoundSide{1}, BoundSide{-1}};
};

/// How far a BarrierPoint is from optimal. The scalars are the same on all ranks.
struct Residuals {
  Vector primal;                ///< b − A x.
  Vector dual;                  ///< c − Aᵀy − Σ sign · dual; 0 on fixed columns.
  std::array<Vector, 2> bound;  ///< sign · (x − bound) − slack.

  double objective = 0;
  double dual_objective = 0;
  double complementarity = 0;  ///< Σ slack · dual.
  double pairs = 0;            ///< The number of terms in that sum.
  double columns = 0;
  double x_sum = 0;  ///< ‖x‖₁.
  double y_sum = 0;
  double typical_y = 0;
  double typical_x = 0;  ///< The squared mean of √|x|, which a few huge entries hardly move.
  double x_norm = 0;
  double primal_norm = 0;  ///< The largest entry of `primal` and `bound`.
  double dual_norm = 0;
  double rhs_norm = 0;
  double cost_norm = 0;

  /// Collective. `prepare`, if given, is called for some columns just before they are read.
  void measure(const StandardForm& form, Sweep& sweep, const BarrierPoint& point,
               const std::function<void(Range)>& prepare = {});

  [[nodiscard]] double mu() const { return pairs > 0 ? complementarity / pairs : 0; }
  [[nodiscard]] double primal_error() const { return primal_norm / (1 + rhs_norm); }
  [[nodiscard]] double dual_error() const { return dual_norm / (1 + cost_norm); }
  [[nodiscard]] double gap() const {
    return std::max(std::abs(objective - dual_objective), complementarity) /
           (1 + std::abs(objective));
  }
};

}  // namespace widelp
