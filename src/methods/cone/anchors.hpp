#pragma once

#include "methods/cone/extended_problem.hpp"

namespace widelp {

/// The paper's constants. The extended problem has the original's solutions if the mean of some
/// optimal x is below about d, and h outweighs the sum of the optimal reduced costs.
struct ExtensionSize {
  double d;
  double h;
};

/// Collective. A size that suffices for most scaled models.
ExtensionSize estimate_extension(const NonnegativeForm& base);

/// The paper's start: x = d, u = 0, μ = d·h.
Anchor uniform_anchor(const NonnegativeForm& base, ExtensionSize size);

/// Collective. An anchor near `start`, as far inside as the errors of `start` call for.
Anchor anchor_near(const NonnegativeForm& base, const Iterate& start);

}  // namespace widelp
