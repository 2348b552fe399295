#pragma once

#include <optional>

#include "model/derived_model.hpp"
#include "strategy/control.hpp"

namespace widelp {

/// Collective. Whether a solve may go on with whole rows where blocks are a poor choice.
bool may_leave_blocks(const Model& model, const Options& options);

/// Collective. A model with spread rows, with its blocks moved to their ranks. Empty where whole
/// rows would do better and fit, or where the options need them.
std::optional<DerivedModel> split_into_blocks(const Model& model, const Options& options,
                                              Control& control);

}  // namespace widelp
