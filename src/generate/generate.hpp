#pragma once

#include <functional>
#include <optional>

#include "model/model.hpp"
#include "widelp/generate.hpp"

namespace widelp {

struct Generated {
  Model model;
  std::optional<double> optimum;  ///< Known for planted and vertex.
};

/// Collective. Each rank makes its own columns, and the model is the same to the last bit on any
/// number of ranks. `progress` is told now and then what share of this rank's columns is done.
/// A bad recipe, or one too large for the memory, is an input error on all ranks.
Generated generate(const Communicator& comm, const Recipe& recipe,
                   const std::function<void(double)>& progress = {},
                   RowLayout layout = RowLayout::whole);

/// Collective. The same model without its columns, and the rule that makes those.
std::pair<Generated, ColumnRule> generate_rows(const Communicator& comm, const Recipe& recipe);

}  // namespace widelp
