#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Collective. Sets the plan's engine to work on the search's model, from its position if any.
Termination execute(Search& search, const Plan& plan, const Facts& facts);

}  // namespace widelp
