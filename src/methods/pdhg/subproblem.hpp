#pragma once

#include "methods/pdhg/ranged_form.hpp"

namespace widelp {

/// A copy of some columns of a RangedForm. The others are fixed where a point has them, at either
/// bound.
struct Subproblem {
  /// Collective. `chosen` are local columns, shortest first.
  Subproblem(const RangedForm& whole, std::vector<Index> chosen, const Iterate& point);

  [[nodiscard]] Index size() const { return std::ssize(columns); }

  const RangedForm& form;
  std::vector<Index> columns;
  std::vector<bool> holds;  ///< For each local column of the form.
  Index total_columns;
  Index total_nonzeros = 0;
  ColumnMatrix matrix;
  Vector cost;
  Vector lower;
  Vector upper;
  Vector fixed_activity;
  Vector row_lower;  ///< Less the fixed activity, like the next.
  Vector row_upper;
  double fixed_objective = 0;
};

}  // namespace widelp
