#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. The model without the rows and columns that simple rules can settle. It is split
/// if the model is.
///
/// There is none if too little would go to pay for a copy of the rest. Nor is there one if a rule
/// finds that there is no optimum. If that is a clear contradiction, `farkas_ray` gets multipliers
/// with the signs of a point's, which the caller must test. `poll` is collective, and may throw.
std::optional<DerivedModel> presolve(const Model& model, const std::function<void()>& poll = {},
                                     Vector* farkas_ray = nullptr);

enum class Effort : char {
  canonical,    ///< As the next, but the only pass is for parallel rows.
  distributed,  ///< Each rank reduces its own columns. Fewer rules apply to shared rows.
  gathered,     ///< Every rank reduces the whole model, so the result is the same on any ranks.
};

/// Collective. The same, whatever the model looks like and whether or not it fits.
std::optional<DerivedModel> apply_rules(const Model& model, Effort effort,
                                        const std::function<void()>& poll = {},
                                        Vector* farkas_ray = nullptr);

}  // namespace widelp
