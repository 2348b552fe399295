#pragma once

#include "normal/clp.hpp"

namespace widelp {

/// Rounds a whole program's vertex anew. Where large terms cancel in an equation, the nearest
/// doubles miss it by the sum of their rounding errors. Such equations are solved one after another
/// instead, each for one unknown of its own, and the others take up the drift. So for x and for y.
void round_in_turn(SmallProgram& program);

}  // namespace widelp
