// A *variable upper bound* is an inequality that holds while the few columns that can tighten it
// stay at their bounds, as x ≤ open and x₁ + x₂ ≤ open do. So it can be left out with them. The
// model may be whole or split.
#pragma once

#include <memory>
#include <optional>

#include "working_set/working_set.hpp"

namespace widelp {

struct VariableBounds {
  /// Local and in order: those that tighten such a row, loosen none, and are in another row too.
  std::vector<Index> columns;
  std::vector<bool> is_bound;  ///< By row.
  Index rows = 0;              ///< On all ranks, like the next.
  Index total_columns = 0;
};

/// Collective. Empty unless so many columns have one that a working set of them pays.
std::optional<VariableBounds> find_variable_bounds(const Model& model);

/// Collective. All other columns, and some of the bounded ones. Those compete in each of their
/// ordinary rows, by the change in its multiplier that would make them gain. That order does not
/// depend on the multiplier itself, so the choice is sound even where that is far off. `start` may
/// be null. `model` must outlive the set.
std::unique_ptr<WorkingSet> with_some_bounded_columns(const Model& model,
                                                      const VariableBounds& bounds,
                                                      const Point* start);

}  // namespace widelp
