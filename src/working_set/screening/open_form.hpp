#pragma once

#include "working_set/screening/screen.hpp"

namespace widelp {

/// The open columns of a screen as a form for Newton's method, with the others resting. Its costs
/// are the screen's reduced costs and its rows are scaled by their widths, so its y is a change in
/// widths, and β = 1 gives the screen's own response.
struct OpenForm {
  /// Collective. `x` is the screen's response at the multipliers `y`. The columns within `reach`
  /// widths are open. Those without a box, slacks
  /// and the penalties beyond that reach are `looseness` times as loose as a typical column.
  OpenForm(const Screen& screen, const Vector& x, const Vector& y, double reach, double looseness);

  /// Sets the open columns of the model's `x` from the form's.
  void store(const Vector& own_x, Vector& x) const;
  /// Collective. See ColumnScreen.
  [[nodiscard]] Vector blame() const;

  std::vector<Index> columns;  ///< The model's. The slacks and penalties follow them.
  StandardForm form;
  Vector centre;
  Vector weights;  ///< Of the columns of blocks, which all have one scale. Empty without blocks.
  double unit;     ///< Of the objective.
  double resting_objective = 0;  ///< Of the minimization, where the form's is 0.

 private:
  void add_column(double scale, double cost, double lower, double upper, double at);

  Vector scales_;
};

}  // namespace widelp
