// The test of a basis. docs/answers.md defines it.
#pragma once

#include <string>

#include "model/standard_form.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Collective. Describes the first reason why `basis` is not an optimal one of this point, which
/// comes from `evaluate`; empty if there is none. It does not ask whether the basis is singular.
std::string basis_fault(const Model& model, const Result& point, const Basis& basis,
                        double tolerance);

}  // namespace widelp
