#pragma once

#include "normal/poller.hpp"

namespace widelp {

/// Sums a triangle over the ranks, in place. `column(j)` is its column j. Collective.
template <class Real>
void sum_triangle(Poller& poller, Index order, const std::function<std::span<Real>(Index)>& column);

/// Below it, sharing a factorization saves less than its collectives cost.
inline constexpr int least_shared_order = 600;

/// A view of the lower half of a square matrix, by columns.
template <class Real>
struct Square {
  Real* values;
  int order;
  int leading;

  [[nodiscard]] Real* at(Index row, Index column) const { return values + column * leading + row; }
};

/// Each rank holds a term of a sum, and all end with these columns of the sum's Cholesky factor.
/// Columns before them take no part. False if this rank meets a pivot ≤ 0. Collective.
template <class Real>
[[nodiscard]] bool shared_cholesky(Poller& poller, Square<Real> square, Range columns);

}  // namespace widelp
