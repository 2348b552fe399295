// The test of optimality, on the user's model and in the user's units. docs/answers.md defines it.
// The rows may be spread.
#pragma once

#include <optional>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// The part of a violation that is put down to rounding, in a sum whose terms' magnitudes add up to
/// `magnitude`. `scale` is what the violation is measured against.
double rounding_allowance(double magnitude, double scale);

/// Collective. How good the point is. A figure that cannot be computed is infinite or NaN.
Quality measure(const Model& model, const Point& point);

/// Whether the point is optimal. NaN never is.
bool meets(const Quality& quality, double tolerance);

/// Whether x holds its bounds exactly, and the rows to the tolerance.
bool is_feasible(const Quality& quality, double tolerance);

/// Collective. The same, for an x without multipliers. Nothing then vouches for the size of x, so
/// the cap on the rounding allowance does not grow with it.
bool is_feasible(const Model& model, const Vector& x, double tolerance);

/// Collective. The quality of a measured point under that fixed cap.
Quality under_fixed_cap(const Model& model, const Result& optimum);

/// The largest of the two residuals and the gap; infinite for NaN.
double largest_error(const Quality& quality);

/// Collective. A Result with a solver's point, its vectors and its quality. A multiplier that leans
/// on an absent row bound is set to zero first, and the point is judged and reported without it.
Result evaluate(const Model& model, Point point);

/// Collective. Brings a result of `evaluate` up to date once its x has changed, and nothing else.
/// That needs no pass over all of A.
void evaluate_again(const Model& model, Result& result);

/// Collective. As `evaluate`, but only if the point is optimal. An infeasible x is refused without
/// a pass over all of A. `rows`, if given, holds the bounds of the rows in place of the model.
std::optional<Result> certify(const Model& model, Point point, double tolerance,
                              const Model* rows = nullptr);

}  // namespace widelp
