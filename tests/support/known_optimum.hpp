#pragma once

#include <cstdint>

#include "support/models.hpp"

namespace widelp::test {

/// An LP with small integer data, built around a point that meets the conditions of optimality.
struct KnownOptimum {
  SmallLp lp;
  double objective = 0;
};

/// Every kind of row and bound occurs, in either sense, and many multipliers are zero on active
/// bounds. `density` is the share of the entries that are not zero.
KnownOptimum random_known_optimum(int rows, int columns, double density, std::uint32_t seed);

}  // namespace widelp::test
