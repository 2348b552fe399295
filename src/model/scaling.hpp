#pragma once

#include "model/model.hpp"

namespace widelp {

/// The powers of two that bring a model to unit size. With R = diag(rows) and C the column scales,
/// the scaled matrix is R A C, and the user's point is x = primal · C x̃, y = dual · R ỹ.
struct Scaling {
  Vector rows;
  double primal = 1;
  double dual = 1;
  bool scale_columns = false;  ///< If not, C = I.

  static Scaling none(const Model& model) { return {Vector(model.rows(), 1)}; }

  /// The scale of a column for which ‖R a_j‖² = `squared_norm`: it leaves the norm near 1.
  [[nodiscard]] double column(double squared_norm) const;
};

/// Collective. Looks at a bounded sample of the columns of a very wide model.
Scaling choose_scaling(const Model& model);

/// The power of two within a factor √2 of `value`; 1 unless `value` is positive and finite.
double nearest_power_of_two(double value);

}  // namespace widelp
