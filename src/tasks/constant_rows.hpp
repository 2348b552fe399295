#pragma once

#include "tasks/optimize.hpp"

namespace widelp {

/// Collective. A row whose columns are all fixed may miss its side by a rounding. That has a proof,
/// but is feasible within the tolerance. So the model is solved again without such rows. If it has
/// none, the answer is the `verdict`. `model` is the task's, and is left as it was.
Result without_nearly_met_rows(Model& model, const Task& task, Result verdict);

}  // namespace widelp
