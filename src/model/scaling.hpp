#pragma once

#include <array>

#include "model/model.hpp"

namespace widelp {

/// Modellers write bounds of this size for "no limit", so they say nothing of the size of x.
inline constexpr double huge_bound = 1e9;

/// The geometric mean of the magnitudes that are neither zero nor infinite. Odd ones count only if
/// there are no others.
class TypicalSize {
 public:
  void add(double value, bool is_odd = false);
  void sum_over(const Communicator& comm) { comm.sum_each(log_sums_and_counts_); }

  [[nodiscard]] bool is_empty() const { return log_sums_and_counts_ == std::array<double, 4>{}; }
  [[nodiscard]] double power_of_two() const;

 private:
  std::array<double, 4> log_sums_and_counts_{};
};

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

/// Collective. Looks at a bounded sample of the columns of a very wide model. The rows may be
/// split, and the dense columns then have no say.
Scaling choose_scaling(const Model& model);

/// The power of two within a factor √2 of `value`; 1 unless `value` is positive and finite.
double nearest_power_of_two(double value);

}  // namespace widelp
