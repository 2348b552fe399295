#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Collective. Moves the blocks of a model with spread rows to their ranks, as a transform of the
/// search. False where whole rows would do better and fit, or where the options need them.
bool split_into_blocks(Search& search);

}  // namespace widelp
