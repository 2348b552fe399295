#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Where a method stands after a step.
struct Standing {
  const StepReport& report;
  const Iterate& iterate;
  const FormMap& formulation;
  bool has_failed_test;

  /// Collective. In the terms of the search's model.
  [[nodiscard]] Point point() const { return formulation.to_user(iterate); }
};

/// Collective. Whether a run should end as `slowed`.
using Watch = std::function<bool(const Standing&)>;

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
