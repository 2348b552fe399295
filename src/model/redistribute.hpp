#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// Copies of some of a model's columns, of which each rank holds about as many. The best columns
/// of a model that is sorted by cost, or by age, all lie on one rank.
struct RedistributedColumns {
  Model copies;                ///< Only its matrix, costs and bounds are set.
  std::vector<Index> numbers;  ///< Global, in the source.
  Index total = 0;             ///< On all ranks.
};

/// Collective. Copies these local columns, which stay on their ranks if they lie evenly enough.
RedistributedColumns redistribute_columns(const Model& source, std::span<const Index> columns);

}  // namespace widelp
