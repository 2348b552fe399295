#pragma once

#include "model/derived_model.hpp"
#include "transform/blocks/partition.hpp"

namespace widelp {

/// Collective. A model with spread rows as a split one: rows and columns have moved to their ranks,
/// and no number has changed. `poll` is collective, and may throw.
DerivedModel split_model(const Model& model, Partition partition,
                         const std::function<void()>& poll);

}  // namespace widelp
