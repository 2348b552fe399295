// Solving a model together with a source of columns or rows. docs/sources.md describes them.
#pragma once

#include <optional>

#include "strategy/control.hpp"
#include "widelp/sources.hpp"

namespace widelp {

/// The stored part of the model, with whole rows, and all that goes with a solve of it.
struct SourceTask {
  const Model& stored;
  const Options& options;
  const Hooks& hooks;
  const Snapshot* start = nullptr;
};

/// After a failure, the result is the best point.
struct SourceOutcome {
  Result result;
  std::optional<Error> failure{};
};

// Each is collective.
SourceOutcome solve_with(const SourceTask& task, const ColumnRule& rule);
SourceOutcome solve_with(const SourceTask& task, const ColumnOracle& oracle);
SourceOutcome solve_with(const SourceTask& task, const RowOracle& oracle);

}  // namespace widelp
