#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// Collective. The simplex method for columns with at most two entries, whose bases are trees. A
/// step pivots on rank 0 to the optimum of the form, after which each row takes in the best few
/// columns of the pool, which must be set. Of a start it uses y.
///
/// It has `stalled` if there seems to be no optimum, and `slowed` on a longer column or after many
/// pivots. `on_trial` also ends it so, as soon as the columns prove slow to meet the rows.
std::unique_ptr<Algorithm> make_graph_simplex(const Setup& setup, bool on_trial);

}  // namespace widelp
