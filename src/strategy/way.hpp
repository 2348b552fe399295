#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Collective. The way of every solve: canonical form, primal or dual, plan, and recovery. It goes
/// on until the goal accepts a point or is refuted. After anything else, the search has a position.
Termination find_optimum(Search& search);

}  // namespace widelp
