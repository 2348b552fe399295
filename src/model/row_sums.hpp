#pragma once

#include <array>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// Sums by rows, of which each rank gets only those of its `RowSpace::own_rows`. Of the linking
/// rows a rank holds and sends only the runs that it has added to.
template <class Sum>
class RowSums {
 public:
  /// With `is_alone`, the rank takes all rows for its own, and gets only its part of their sums.
  explicit RowSums(const Model& model, bool is_alone = false)
      : comm_(model.comm),
        local_(is_alone || comm_.size() == 1 ? model.rows() : model.row_space.local_rows),
        rows_(model.rows() - std::ssize(local_)),
        places_(rows_ / run_length + 1, -1) {}

  /// This rank's part, which starts as `Sum{}`. The reference lasts until the next call.
  Sum& operator[](Index row) {
    if (row < std::ssize(local_)) return local_[row];
    row -= std::ssize(local_);
    Index& place = places_[row / run_length];
    if (place < 0) {
      place = runs_.size();
      runs_.push_back({row - row % run_length, {}});
    }
    return runs_[place].sums[row % run_length];
  }

  /// Collective. Joins the parts by `merge(into, from)`, in the order of their ranks. This
  /// is spent.
  template <class Merge>
  [[nodiscard]] std::vector<Sum> own_share(Merge merge) {
    constexpr Index rows_in_transit = 1 << 16;  // From a rank at once: they stay in the cache.
    const Index rounds = (rows_ + rows_in_transit - 1) / rows_in_transit;
    const Range own = even_share(rows_, comm_.rank(), comm_.size());
    std::vector<Sum> sums = std::move(local_);
    sums.resize(sums.size() + own.size());
    const std::span share = std::span(sums).last(own.size());
    std::vector<std::vector<Run>> parts(comm_.size());
    for (Index round = 0; round < rounds; ++round) {
      const auto due = [&](int rank) {
        const Range all = even_share(rows_, rank, comm_.size());
        const Range part = even_share(all.size(), round, rounds);
        return Range{all.begin + part.begin, all.begin + part.end};
      };
      for (int rank = 0; rank < comm_.size(); ++rank) {
        const Range rows = due(rank);
        parts[rank].clear();
        for (Index k = rows.begin / run_length; k * run_length < rows.end; ++k) {
          if (places_[k] >= 0) parts[rank].push_back(runs_[places_[k]]);
        }
      }
      const Range rows = due(comm_.rank());
      for (const std::vector<Run>& part : comm_.exchange(parts)) {
        for (const Run& run : part) {
          const Index end = std::min(rows.end, run.first + run_length);
          for (Index i = std::max(rows.begin, run.first); i < end; ++i)
            merge(share[i - own.begin], run.sums[i - run.first]);
        }
      }
    }
    return sums;
  }

 private:
  static constexpr Index run_length = 32;
  struct Run {
    Index first;
    std::array<Sum, run_length> sums;
  };

  Communicator comm_;
  std::vector<Sum> local_;
  Index rows_;                 // The others.
  std::vector<Index> places_;  // Of each run in `runs_`, or −1.
  Buffer<Run> runs_;
};

}  // namespace widelp
