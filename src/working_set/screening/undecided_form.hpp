#pragma once

#include "working_set/screening/screen.hpp"

namespace widelp {

/// The undecided columns of a screen as a form for Newton's method, with the others fixed. Its
/// costs are the screen's reduced costs and its rows are scaled by their radii, so its y is a
/// change in radii, and β = 1 gives the screen's own response.
struct UndecidedForm {
  /// Collective. `x` is the screen's response at the multipliers `y`. The columns within
  /// `reach` radii are undecided. Those without a box, slacks and the elastic columns beyond that
  /// reach respond `proximal_weight` times as much as a typical column.
  UndecidedForm(const Screen& screen, const Vector& x, const Vector& y, double reach,
                double proximal_weight);

  /// Sets the undecided columns of the model's `x` from the form's.
  void store(const Vector& own_x, Vector& x) const;
  /// Collective. See ColumnScreen.
  [[nodiscard]] Vector blame() const;

  std::vector<Index> columns;  ///< The model's. The slacks and elastic columns follow them.
  StandardForm form;
  Vector centre;
  Vector
      weights;  ///< Of the columns of GUB sets, which all have one scale. Empty without GUB sets.
  double unit;  ///< Of the objective.
  double fixed_objective = 0;  ///< Of the minimization, where the form's is 0.

 private:
  void add_column(double scale, double cost, double lower, double upper, double at);

  Vector scales_;
};

}  // namespace widelp
