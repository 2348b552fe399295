#pragma once

#include "model/model.hpp"

namespace widelp {

/// Some columns of a model, by rows. Each rank gets consecutive rows, with about as many entries.
class Transposer {
 public:
  /// Collective. Only the listed local columns count. `poll` is collective, and may throw. The
  /// arguments must outlive this.
  Transposer(const Model& model, std::span<const Index> columns, const std::function<void()>& poll);

  [[nodiscard]] Range rows_of(int rank) const { return {first_rows_[rank], first_rows_[rank + 1]}; }
  [[nodiscard]] std::int32_t holder_of(Index row) const {
    return narrow<std::int32_t>(std::ranges::upper_bound(first_rows_, row) - first_rows_.begin() -
                                1);
  }
  [[nodiscard]] Index length(Index row) const { return lengths_[row]; }

  /// Collective. Calls `visit(i, entries)` for this rank's rows, in order. An entry's `row` is its
  /// column's place among the listed ones of all ranks.
  void for_each_row(const std::function<void(Index, std::span<const Entry>)>& visit) const;

 private:
  const Model& model_;
  std::span<const Index> columns_;
  const std::function<void()>& poll_;
  std::vector<std::int32_t> own_lengths_;
  std::vector<std::int32_t> lengths_;
  std::vector<Index> first_rows_;  // Of each rank, and then m.
};

}  // namespace widelp
