#pragma once

#include <span>
#include <vector>

#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// A StandardForm seen as the paper's problem  min cᵀx,  A x = b,  x ≥ 0,  without a copy of A.
///
/// A column becomes its distance from a bound; a free column becomes two variables, and a fixed one
/// none. A column with two bounds gets a second variable, its headroom, and a row that makes the
/// two add up to the width of the box. Those rows are eliminated here, so row vectors keep length
/// m. Vectors of variables are local. They may be longer than `variables()`; the rest is not
/// touched.
class NonnegativeForm {
 public:
  /// Collective, like every function below that involves A. `form` must outlive this.
  NonnegativeForm(const StandardForm& form, NormalSettings settings);

  [[nodiscard]] const StandardForm& form() const { return form_; }
  [[nodiscard]] Index variables() const { return std::ssize(distances_) + std::ssize(boxes_); }

  /// The form's columns at x.
  void to_columns(std::span<const double> x, std::span<double> columns) const;
  /// The least x ≥ 0 that gives these columns.
  [[nodiscard]] Vector from_columns(std::span<const double> columns) const;

  /// Makes the rows of the boxes hold, by changing the larger variable of each.
  void close_boxes(std::span<double> x) const;
  /// The same for any x > 0: no variable grows past half of its box at the cost of the other.
  void fit_into_boxes(std::span<double> x) const;

  /// b − A x.
  [[nodiscard]] Vector residual(std::span<const double> x);
  /// g = c − Aᵀu, with zero for the multipliers of the boxes.
  void reduced_costs(std::span<const double> u, std::span<double> g);

  /// Sets the diagonal W > 0 of the projections.
  void set_weights(std::span<const double> weights);

  /// The relative residual that the projections aim at.
  void set_accuracy(double accuracy) { accuracy_ = accuracy; }

  /// Weighted least squares: subtracts Aᵀv from `t` so that A W t = −r, and returns v.
  Vector project(std::span<double> t, std::span<const double> r);

 private:
  /// column = its origin + sign · variable.
  struct Distance {
    Index column;
    double sign;
  };
  struct Box {
    Index distance;
    Index headroom;
    double width;
    double headroom_share = 0;  ///< The headroom's part of the two weights,
    double distance_share = 0;  ///< and the rest, kept apart for when it is tiny.
  };

  const StandardForm& form_;
  NormalEquations normal_;
  double accuracy_ = 1e-12;
  std::vector<Distance> distances_;  // The first variables; the headrooms follow.
  std::vector<Box> boxes_;
  Vector weights_;  // Of the distances, with the boxes eliminated.
  Vector columns_;  // Scratch.
};

}  // namespace widelp
