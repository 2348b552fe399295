#pragma once

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Turns a model into the corrected one that a `repaired` result is optimal for.
void apply_repair(Model& model, const Repair& repair);

}  // namespace widelp
