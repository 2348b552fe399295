// What the factor of a whole model's basis tells. Both functions are collective, and need Clp.
#pragma once

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Whether the basic columns and rows, as many as there are rows, are independent.
bool is_nonsingular(const Model& model, const Basis& basis);

/// `vertex` comes from `evaluate`, and `basis` is optimal there. `poll` is collective. Every rank
/// factors the basis, and takes its own columns' part in each ratio test.
Ranging find_ranging(const Model& model, const Result& vertex, const Basis& basis,
                     const std::function<void()>& poll);

}  // namespace widelp
