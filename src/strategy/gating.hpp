#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Collective. The interior method on a growing GatedSet. It is `slowed` if the set grows too large
/// to pay, or to factor. The search's model must have such gates.
Termination on_gated_set(Search& search);

}  // namespace widelp
