// The simplex method on a working set, where columns are the edges of a graph. Both are collective.
#pragma once

#include "methods/algorithm.hpp"
#include "strategy/search.hpp"

namespace widelp {

/// Whether the model is a dense graph, where a pivot costs microseconds and a factor milliseconds,
/// and has no start or one near a vertex.
bool is_dense_graph(const Search& search);

/// Starts with the cheapest columns of each row. `slowed` unless those meet the rows with ease, and
/// a few pivots for each row end at the optimum.
Termination pivot_on_cheap_columns(Search& search);

}  // namespace widelp
