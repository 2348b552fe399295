#pragma once

#include "model/model.hpp"

namespace widelp {

/// Some columns of a model, whole or split, by rows. A rank gets its local rows, and consecutive
/// linking ones with about as many entries as any other's.
class Transposer {
 public:
  /// Collective. Only the listed local columns count, and the dense ones must be among them. `poll`
  /// is collective, and may throw. The arguments must outlive this.
  Transposer(const Model& model, std::span<const Index> columns, const std::function<void()>& poll);

  /// The linking rows that a rank gets, in this rank's numbers.
  [[nodiscard]] Range rows_of(int rank) const { return {first_rows_[rank], first_rows_[rank + 1]}; }
  [[nodiscard]] std::array<Range, 2> own_rows() const {
    return {Range{0, first_rows_[0]}, rows_of(model_.comm.rank())};
  }
  [[nodiscard]] std::int32_t holder_of(Index row) const {
    if (row < first_rows_[0]) return model_.comm.rank();
    return narrow<std::int32_t>(std::ranges::upper_bound(first_rows_, row) - first_rows_.begin() -
                                1);
  }
  [[nodiscard]] Index length(Index row) const { return lengths_[row]; }

  using Visit = std::function<void(Index, std::span<const Entry>)>;
  /// Collective. Calls `visit(i, entries)` for this rank's rows, in order. An entry's `row` is its
  /// column's place among the listed ones of all ranks.
  void for_each_row(const Visit& visit) const;

 private:
  [[nodiscard]] std::vector<Entry> sorted_by_row(Range rows) const;
  /// Collective. In how many rounds so many entries are sorted.
  [[nodiscard]] Index rounds_for(Index entries) const;
  void for_each_local_row(const Visit& visit) const;
  void for_each_linking_row(const Visit& visit) const;

  const Model& model_;
  std::span<const Index> columns_;
  const std::function<void()>& poll_;
  Index first_place_;
  std::vector<std::int32_t> own_lengths_;
  std::vector<std::int32_t> lengths_;
  std::vector<Index> first_rows_;  // Of each rank's linking rows, and then their end.
};

}  // namespace widelp
