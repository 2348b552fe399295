// Finds the blocks of a model whose rows are spread. No rank sees all rows.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// In place of a rank, or of a block: the row belongs to none.
inline constexpr std::int32_t linking_row = -1;

/// About what the work on even blocks costs, in the unit of `border_burden`.
inline constexpr double burden_of_blocks = 10;

/// Where the rows and columns are to go. A short column's rows are at its rank, or else link.
struct Partition {
  Index longest_short = 0;  ///< Columns with more entries are long.
  Index dense_columns = 0;  ///< On all ranks, like the next.
  Index linking_rows = 0;
  std::vector<std::int32_t> column_ranks;
  std::vector<std::int32_t> row_ranks;  ///< By held row.
  /// What factoring the border costs, as a multiple of a cost that would be negligible.
  double border_burden = 0;
  double imbalance = 1;  ///< The heaviest rank's load over the mean.

  [[nodiscard]] Index border() const { return dense_columns + linking_rows; }
};

/// Collective, as is `poll`, which may throw. If no factor is likely to cost less than `bearable`,
/// the search ends early, with a heavy border.
Partition find_partition(const Model& model, const std::function<void()>& poll,
                         double bearable = infinity);

/// Collective. For a tall model on the way to its dual: the rows stay where they are, and every
/// column of several entries is dense.
Partition partition_by_rows(const Model& model);

}  // namespace widelp
