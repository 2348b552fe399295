#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// About what PDHG and its form allocate for each column, beside the working set.
inline constexpr Index pdhg_column_bytes = 9 * sizeof(double);

/// Restarted Halpern PDHG with reflection (Lu and Yang, 2024), which needs no factorization.
/// docs/solving.md describes it. It takes a form with all the columns, and chooses its own working
/// set. A step is a batch of iterations, and `Setup::budget` is work in the unit of
/// normal/cost.hpp.
std::unique_ptr<Algorithm> make_pdhg(Setup setup);

}  // namespace widelp
