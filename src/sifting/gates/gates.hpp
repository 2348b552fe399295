#pragma once

#include <optional>

#include "model/model.hpp"

namespace widelp {

/// A *gate* is an inequality that only one column can violate by leaving its resting value, as x
/// can in x ≤ open. While that column rests, the row is redundant, so the two can be left out
/// together. A column that loosens a gate never counts as gated.
struct Gates {
  std::vector<Index> gated_columns;  ///< Local, in increasing order. Each is in another row too.
  std::vector<bool> is_gate;         ///< By row: whether it is that of a gated column.
  Index total_columns = 0;           ///< The gated ones, on all ranks.
};

/// Collective. Whether enough rows have one side to be so many gates. The rows may be spread.
bool may_have_gates(const Model& model);

/// Collective. Empty unless so many columns are gated that a working set of them pays.
std::optional<Gates> find_gates(const Model& model);

}  // namespace widelp
