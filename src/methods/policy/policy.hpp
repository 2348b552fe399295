// Howard's policy iteration. In a Leontief model each column feeds one row and draws on others, as
// an action does in a Markov decision process. A column for each row, a *policy*, is then a
// feasible basis, so all rows can change theirs at once. A few other rows are side rows.
#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

inline constexpr Index most_side_rows = 8;  ///< Each that binds costs some twenty policies.

/// Collective. The rows without which a sample of the columns is of a Leontief model, if a few do.
/// The rows may be spread.
std::optional<std::vector<Index>> leontief_side_rows(const Model& model);

/// Collective. It needs a pool, and a form that has the side rows' own columns. It ends as `slowed`
/// if a row has no column, a policy is singular, or the model is not as it looked.
std::unique_ptr<Algorithm> make_policy_iteration(Setup setup, std::vector<Index> side_rows);

}  // namespace widelp
