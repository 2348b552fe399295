// Howard's policy iteration. In a Leontief model each column feeds one row and draws on others, as
// an action does in a Markov decision process. A column for each row is then a feasible basis, so
// all rows can change theirs at once. Both functions are collective.
#pragma once

#include "methods/algorithm.hpp"
#include "strategy/search.hpp"

namespace widelp {

/// Whether a sample of the columns suggests such a model.
bool looks_like_leontief(const Search& search);

/// `slowed` if a row has no column, a basis is singular, or the model is not as it looked.
Termination iterate_policies(Search& search);

}  // namespace widelp
