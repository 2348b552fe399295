#pragma once

#include <optional>

#include "methods/interior/barrier_point.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// Collective. Mehrotra's point: the least-squares solutions of both sets of equations, shifted
/// into the interior. Bounds far beyond that solution have no say in the shifts.
BarrierPoint cold_start(const StandardForm& form, Equations& normal);

/// Collective. A centred point near `start`, as deep in the interior as its errors call for, or
/// else at the μ that is given.
BarrierPoint warm_start(const StandardForm& form, const Iterate& start,
                        std::optional<double> given_mu);

/// Collective. Extends `point` to all columns of `form`. The added ones lie next to their fixed
/// values, with the mean product of the others.
void extend_to_all_columns(const StandardForm& form, BarrierPoint& point);

}  // namespace widelp
