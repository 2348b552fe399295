#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// Collective. Clp's simplex method, on rank 0. A step pivots to the optimum of the form, after
/// which each row takes in the best few columns of the pool.
///
/// With a budget and a pool it is meant for graphs, where a pivot costs microseconds and a factor
/// milliseconds. It is then null unless the first columns promise a few pivots for each row, and
/// ends as `slowed` after those. Without a pool the budget is what another method would cost, in
/// the unit of cost.hpp, and it is null if it has given up as unlikely to take less.
std::unique_ptr<Algorithm> make_simplex(Setup setup);

}  // namespace widelp
