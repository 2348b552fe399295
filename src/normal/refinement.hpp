#pragma once

#include "normal/clp.hpp"

namespace widelp {

/// Gleixner, Steffy and Wolter's iterative refinement. The point is kept in twice the precision,
/// and `pivot` solves for its correction, with the errors magnified to unit size. That goes on
/// until the basis is optimal to some 25 digits, or as far as the program's data allow. The program
/// is whole, and its basis may be any.
Pivoting refine_to_optimum(SmallProgram& program,
                           const std::function<Pivoting(SmallProgram&)>& pivot);

}  // namespace widelp
