#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. The model without the rows and columns that simple rules can settle.
///
/// There is none if too little would go to pay for a copy of the rest; on a very wide model a
/// sample of the columns decides that. Nor is there one if a rule finds the model infeasible or
/// unbounded: a verdict needs a ray of the whole model. `poll` is collective, and may throw.
std::optional<DerivedModel> presolve(const Model& model, const std::function<void()>& poll = {});

enum class Effort : char {
  canonical,    ///< As the next, but the only pass is for parallel rows.
  distributed,  ///< Each rank reduces its own columns, and fewer rules apply to rows that it
                ///< shares.
  gathered,     ///< Every rank reduces the whole model, so the result is the same on any ranks.
};

/// Collective. The same, whatever the model looks like and whether or not it fits.
std::optional<DerivedModel> apply_rules(const Model& model, Effort effort,
                                        const std::function<void()>& poll = {});

}  // namespace widelp
