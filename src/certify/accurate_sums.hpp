// Sums in twice the working precision, so that huge terms cannot hide small ones from a check.
#pragma once

#include <span>
#include <vector>

#include "model/accurate_sum.hpp"
#include "model/model.hpp"

namespace widelp {

/// Collective. Adds each sum up over the ranks, without losing its accuracy.
void sum_accurately(const Communicator& comm, std::span<AccurateSum> sums);

/// Collective. A x in the held rows, which may be spread, and then costᵀx. Zeros of x cost nothing.
std::vector<AccurateSum> accurate_products(const Model& model, std::span<const double> x);

/// Collective. The same in this rank's `even_share` of whole rows.
std::vector<AccurateSum> share_of_products(const Model& model, std::span<const double> x);

/// cost − a_jᵀy.
AccurateSum accurate_reduced_cost(const ColumnMatrix& matrix, Index j, double cost,
                                  std::span<const double> y);

/// Collective. The same for each column of a model with spread rows, with its cost times
/// `cost_weight`.
void for_each_reduced_cost(const Model& model, double cost_weight, const Vector& y,
                           const std::function<void(Index j, const AccurateSum&)>& visit);

/// No a_jᵀy computed in working precision is further than this from the truth.
double product_error_bound(const ColumnMatrix& matrix, std::span<const double> y);

}  // namespace widelp
