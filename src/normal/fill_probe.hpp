#pragma once

#include "normal/normal_matrix.hpp"

namespace widelp {

/// Collective. Whether a sample of the rows of A D Aᵀ suggests that no ordering saves much fill:
/// they are long, and any two share many neighbours, so that no small set separates them.
/// It costs about one product, where an ordering costs dozens.
bool looks_inseparable(const NormalMatrix& matrix);

}  // namespace widelp
