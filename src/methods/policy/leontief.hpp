#pragma once

#include <algorithm>
#include <cmath>

#include "model/column_matrix.hpp"
#include "model/vector_math.hpp"

namespace widelp {

/// How many more sides are above zero than below.
inline double balance_of(const Vector& sides) {
  double balance = 0;
  for (const double side : sides) balance += side > 0 ? 1 : side < 0 ? -1 : 0;
  return balance;
}

/// The direction in which each row must be fed to reach its side. A row whose side is zero goes
/// with the `balance` of all.
inline Vector feeding_signs(Vector sides, double balance) {
  for (double& side : sides) side = std::copysign(1.0, side != 0 ? side : balance);
  return sides;
}

/// The way in which a column leaves its bound nearest zero, or 0 if zero is inside.
inline double leaving_way(double lower, double upper) {
  return lower >= 0 ? 1 : upper <= 0 ? -1 : 0;
}

}  // namespace widelp
