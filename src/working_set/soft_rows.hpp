#pragma once

#include <memory>

#include "working_set/working_set.hpp"

namespace widelp {

/// Collective. Planners let rows be violated at a price that is meant never to be paid. This set
/// has all columns but such elastic ones, and gives way to the whole model if one of them would
/// gain. Null unless they are so many as to hide the model's shape. `model` must outlive the set.
std::unique_ptr<WorkingSet> without_expensive_columns(const Model& model);

}  // namespace widelp
