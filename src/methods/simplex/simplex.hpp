#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// Collective. Clp's simplex method, on rank 0. A step pivots to the optimum of the form, after
/// which each row takes in the best few columns of the pool.
///
/// A budget is what another method would cost, in the unit of cost.hpp, and needs a form with all
/// the columns. The method is then null if it has given up as unlikely to take less.
std::unique_ptr<Algorithm> make_simplex(Setup setup);

}  // namespace widelp
