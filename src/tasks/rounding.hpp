#pragma once

#include "model/model.hpp"

namespace widelp {

/// Collective. For a point that is exact but for its rounding to doubles, which can fail a test
/// where values or multipliers reach 10⁹: other doubles close by, which may pass. What is at a
/// bound, or zero, stays so. Any other point comes back as it is, as does one of a model whose rows
/// are not whole.
Point rounded_anew(const Model& model, Point point, double tolerance);

}  // namespace widelp
