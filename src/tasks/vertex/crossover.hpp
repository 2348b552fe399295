#pragma once

#include <optional>

#include "normal/clp.hpp"
#include "strategy/control.hpp"

namespace widelp {

/// What the pivots of one solve leave for those of the next.
struct PivotMemory {
  KeptSimplex simplex;
  /// The local columns of the last restricted LP, if it priced out at once.
  std::optional<std::vector<Index>> columns;
};

/// What a caller wants of the pivots.
struct PivotOrder {
  double most_cost = infinity;  ///< In the unit of normal/cost.hpp.
  bool is_for_user = true;      ///< The basis is then refined and tested, and not only the point.
  PivotMemory* memory = nullptr;
};

/// Collective. From a point near the optimum to a checked optimal vertex, with its basis. `near`
/// comes from `evaluate`, and need not pass the test. If this fails, the log says why. At a limit
/// it throws Stopped. docs/solving.md outlines the method.
std::optional<Result> cross_over(const Model& model, const Result& near, const Options& options,
                                 Control& control, PivotOrder order = {});

/// Collective. The same from any basis, which may lack the last columns and rows. `start` is where
/// it stood before the model changed, or any other point.
std::optional<Result> pivot_from(const Model& model, const Basis& basis, Point start,
                                 const Options& options, Control& control, PivotOrder order);

}  // namespace widelp
