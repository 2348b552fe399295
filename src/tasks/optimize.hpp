#pragma once

#include "model/derived_model.hpp"
#include "strategy/control.hpp"
#include "strategy/incumbent.hpp"

namespace widelp {

/// One model's share of a solve.
struct Task {
  const Model& model;
  const Options& options;
  Control& control;
  Incumbent& incumbent;
  const Snapshot* start = nullptr;
  const Vector* nearest_to = nullptr;  ///< The optimal solution nearest to this x is wanted.
  /// For a repaired model: a point known to be feasible, and a second test for one that fails.
  const Point* feasible = nullptr;
  std::function<std::optional<Result>(const Point&)> certify_nearly;
  const DerivedModel* split = nullptr;  ///< As in a Goal.
};

/// Collective. An optimum, a verdict, or else the best point. At a limit it throws Stopped.
Result optimize(const Task& task);

/// Collective. From an optimum to the answer: the nearest optimum, a vertex, or exact zeros. The
/// first two need whole rows.
Result conclude(const Task& task, Result optimum);

/// Collective. Does `work` on an optimum, which neither a limit nor a lack of memory then costs.
void attempt(const Task& task, const std::string& name, const std::function<void()>& work);

/// As `optimize` for spread rows, by their blocks. It is empty if the rows had better be whole. It
/// leaves a projection or a vertex to `conclude`.
std::optional<Result> optimize_by_blocks(const Task& task);

}  // namespace widelp
