#pragma once

#include <cmath>

#include "model/lot.hpp"
#include "support/models.hpp"
#include "transform/blocks/split.hpp"

namespace widelp::test {

/// For a model with the spread rows of `lp`: blocks by lot, whatever its shape. Its columns of more
/// than two, three or four entries are dense.
inline DerivedModel split_by_lot(const Model& spread, const SmallLp& lp, Index seed) {
  constexpr std::int32_t unmet = -2;
  Partition partition = {.longest_short = 2 + seed % 3};
  std::vector<std::int32_t> row_ranks(lp.rows.size(), unmet);
  for (Index j = 0; j < std::ssize(lp.cost); ++j) {
    const bool is_dense = std::ranges::count_if(lp.rows, [&](const Vector& row) {
                            return row[j] != 0;
                          }) > partition.longest_short;
    // Most go to one rank, so that it has rows of its own.
    const auto rank =
        static_cast<std::int32_t>(seed + std::llround(2 * std::pow(lot_of(1000 * seed + j), 3))) %
        spread.comm.size();
    if (j >= spread.first_column && j < spread.first_column + spread.local_columns())
      partition.column_ranks.push_back(rank);
    partition.dense_columns += is_dense ? 1 : 0;
    for (std::size_t i = 0; i < lp.rows.size() && !is_dense; ++i) {
      if (lp.rows[i][j] != 0)
        row_ranks[i] = row_ranks[i] == unmet || row_ranks[i] == rank ? rank : linking_row;
    }
  }
  std::ranges::replace(row_ranks, unmet, spread.comm.size() - 1);
  partition.linking_rows = std::ranges::count(row_ranks, linking_row);
  partition.row_ranks.assign(row_ranks.begin() + spread.held_rows().begin,
                             row_ranks.begin() + spread.held_rows().end);
  return split_model(spread, std::move(partition), [] {});
}

}  // namespace widelp::test
