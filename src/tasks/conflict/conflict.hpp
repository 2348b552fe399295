#pragma once

#include "strategy/control.hpp"
#include "widelp/conflict.hpp"

namespace widelp {

/// Collective. Reduces the proof that a model is infeasible to an irreducible conflict, and logs
/// that. At a limit, or if that fails, the conflict is all that the proof uses. Throws an input
/// error if `dual_ray` is no proof. docs/infeasible.md describes the result.
Conflict find_conflict(const Model& model, const Vector& dual_ray, const Options& options,
                       const Hooks& hooks);

}  // namespace widelp
