#pragma once

#include <cmath>
#include <limits>

#include "model/model.hpp"

namespace widelp {

/// Whether a working set will leave most columns out.
inline bool is_wide(Index rows, Index columns) { return columns > 5 * rows + 1000; }

/// The least or the greatest value of a sum of terms: a finite part, and how many terms have no
/// limit.
struct Extreme {
  double sum = 0;
  double unlimited = 0;

  /// A huge term counts as unlimited, since its rounding error would hide the others.
  static Extreme of(double term) {
    return std::abs(term) < 1e10 ? Extreme{term, 0} : Extreme{0, 1};
  }
  void add(Extreme term, double sign = 1) {
    sum += sign * term.sum;
    unlimited += sign * term.unlimited;
  }
  [[nodiscard]] double value_or(double limitless) const { return unlimited > 0 ? limitless : sum; }
};

/// The length of a row, and the range of its activity over the columns' boxes.
struct RowReach {
  Extreme least;
  Extreme most;
  double length = 0;

  /// With `sign` −1, takes the entry out again.
  void add(double a, double lower, double upper, double sign = 1) {
    least.add(Extreme::of(a * (a > 0 ? lower : upper)), sign);
    most.add(Extreme::of(a * (a > 0 ? upper : lower)), sign);
    length += sign;
  }
  [[nodiscard]] bool may_imply_bounds() const {
    return least.unlimited <= 1 || most.unlimited <= 1;
  }
};

enum class RowKind : char {
  ordinary,
  redundant,     ///< It cannot be violated. Empty and free rows are such.
  singleton,     ///< It is a bound on one column.
  forced_least,  ///< Only its least activity meets its upper bound.
  forced_most,   ///< Only its greatest activity meets its lower bound.
  unsatisfiable,
};

inline bool is_forcing(RowKind kind) {
  return kind == RowKind::forced_least || kind == RowKind::forced_most;
}

/// `scale` is the size of the numbers whose rounding errors the bounds carry.
RowKind classify_row(const RowReach& reach, double lower, double upper, double scale);

/// Collective. Adds up the ranks' shares.
void sum_reaches(const Communicator& comm, std::vector<RowReach>& reaches);

/// The rows that keep a column from moving down, and from moving up.
struct Locks {
  struct Rows {
    std::int32_t count = 0;
    std::int32_t last = -1;

    void add(std::int32_t i, bool locks) {
      count += locks ? 1 : 0;
      last = locks ? i : last;
    }
  };
  Rows down;
  Rows up;

  void add(std::int32_t i, double a, double row_lower, double row_upper) {
    const bool has_lower = row_lower > -infinity;
    const bool has_upper = row_upper < infinity;
    down.add(i, a > 0 ? has_lower : has_upper);
    up.add(i, a > 0 ? has_upper : has_lower);
  }
};

/// The value that a fixed, empty or dominated column has in some optimal solution, if there is one:
/// infinite if the column improves the minimization without end, and NaN if it is none of those.
inline double dominant_value(double cost, double lower, double upper, const Locks& locks) {
  if (lower == upper) return lower;
  if (cost > 0 && locks.down.count == 0) return lower;
  if (cost < 0 && locks.up.count == 0) return upper;
  if (cost == 0) {
    // With nothing to gain, a remote bound would only cost digits.
    constexpr double remote = 1e6;
    if (locks.down.count == 0 && locks.up.count == 0) return clip(0, lower, upper);
    if (locks.down.count == 0 && lower > -remote) return lower;
    if (locks.up.count == 0 && upper < remote) return upper;
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace widelp
