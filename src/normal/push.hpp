#pragma once

#include "normal/clp.hpp"

namespace widelp {

/// Megiddo's pushes (1991), from an optimal point of a whole program to an optimal basis. Each
/// variable marked basic that a basis has no room for is moved to a bound; with `duals`, each that
/// only fills the basis has its reduced cost moved to zero. That takes at most a pivot for each.
/// From another point the result is just some basis. `goes_on` gets the cost of each push, and may
/// end them. Returns their number, which is 0 where they would not pay.
Index push_to_basis(SmallProgram& program, double tolerance,
                    const std::function<bool(double cost)>& goes_on);

}  // namespace widelp
