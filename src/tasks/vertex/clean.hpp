#pragma once

#include "model/derived_model.hpp"
#include "strategy/control.hpp"

namespace widelp {

/// Collective. Puts each column that is at a bound on the whole optimal face exactly there, unless
/// that would take long, or raise its error above both what it is and `harmless_error`. If it
/// throws, as it does at a limit, the optimum is as it was. Spread rows need their `split`.
void clean(const Model& model, const DerivedModel* split, Result& optimum, double harmless_error,
           LinearSolver solver, Control& control);

}  // namespace widelp
