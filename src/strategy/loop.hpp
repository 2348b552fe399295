#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Collective. Whether a run should end as `slowed` at this iterate.
using Watch = std::function<bool(const StandardForm&, const Iterate&)>;

/// A method at work on some or all of the columns of a search's model.
struct Run {
  std::string_view name;  ///< For the log.
  Algorithm& method;
  const FormMap& formulation;
  ColumnPool* pool = nullptr;
  Watch gives_up;  ///< Optional.
  /// Optional, and collective. Whether the iterate is sure to fail the test, which is then spared.
  std::function<bool()> must_fail;
  bool is_prelude = false;  ///< If it slows down, its point is no more than the next run's start.
};

/// Collective. The one loop: steps until the goal accepts an iterate or the method gives up, which
/// leaves the search's position at its best iterate. At a limit it throws Stopped.
Termination drive(Search& search, const Run& run);

}  // namespace widelp
