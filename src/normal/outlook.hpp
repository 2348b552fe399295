#pragma once

#include "model/model.hpp"

namespace widelp {

/// What one factorization of A D Aᵀ would take at least, with the best back end.
struct FactorOutlook {
  double cost = 0;   ///< In the unit of cost.hpp, on all ranks together.
  bool fits = true;  ///< In the memory of all ranks together.
};

/// Collective. Foretells that from a sample of the rows, for a few passes over A: analyzing a
/// hopeless matrix can take longer than solving the model without it.
FactorOutlook foretell_factor(const Model& model);

/// Collective. The worst case, which is known at once.
FactorOutlook dense_factor_outlook(const Model& model);

}  // namespace widelp
