#pragma once

#include "methods/monitor.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// Appends to a form that holds only some of a model's columns. Both functions are collective.
class ColumnSource {
 public:
  virtual ~ColumnSource() = default;

  /// Appends columns whose dual constraints `y` violates, and returns how many such there were.
  virtual Index add_violated(std::span<const double> y) = 0;

  /// What one call of `add_violated` costs, in the units of NormalEquations::work.
  [[nodiscard]] virtual double work() const = 0;
};

struct NewtonSettings {
  NewtonOptions options;
  NormalSettings normal;
  ColumnSource* source = nullptr;  ///< Null if the form has all the columns.
  /// The method has stalled once one maximization takes this many steps.
  Index patience = 400;
};

/// Collective. Golikov and Evtushenko's method: maximizes S by generalized Newton steps, moves the
/// centre x̂ to the x found, raises β, and repeats. It starts from `iterate`, and leaves its last
/// point there.
Ending run_newton(const StandardForm& form, const NewtonSettings& settings, Monitor& monitor,
                  Iterate& iterate);

}  // namespace widelp
