// Every way to redistribute the blocks ends in a rank for each short column. A row that the columns
// of two ranks meet in then links.
#include "transform/blocks/partition.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "normal/blocks/layout.hpp"
#include "transform/blocks/graph_cut.hpp"

namespace widelp {
namespace {

/// Collective. It leaves out the pairs, which only the choice of a back end needs.
Statistics find_statistics(const Model& model) {
  Statistics statistics = {.columns = to_double(model.total_columns),
                           .nonzeros = to_double(model.total_nonzeros)};
  for (Index j = 0; j < model.local_columns(); ++j)
    ++statistics
          .columns_by_length[std::bit_width(static_cast<std::uint64_t>(model.matrix.length(j)))];
  model.comm.sum_each(statistics.columns_by_length);
  return statistics;
}

/// The ranks whose columns meet in a row.
struct Visitors {
  static constexpr int told_apart = 32;

  std::uint32_t marks = 0;
  std::int32_t rank = linking_row;  ///< If there is only one.

  static Visitors of(std::int32_t rank) { return {1U << rank % told_apart, rank}; }
  void merge(const Visitors& more) {
    rank = marks == 0 || rank == more.rank ? more.rank : linking_row;
    marks |= more.marks;
  }
};

class Partitioner {
 public:
  Partitioner(const Model& model, const std::function<void()>& poll)
      : model_(model),
        comm_(model.comm),
        statistics_(find_statistics(model)),
        extent_{comm_, model.rows(), statistics_},
        dense_columns_(choose_dense_columns(extent_, 0)),
        graph_(model, dense_columns_.threshold, poll),
        loads_(graph_.loads()) {
    loads_.sum_over(comm_);
    graph_.heavy_load = loads_.linking_load(extent_, dense_columns_.count);
  }

  [[nodiscard]] Partition find(double bearable) {
    // Files and programs often give the columns block by block, and then none has to move.
    Partition as_given = keep_blocks();
    const bool is_even = as_given.imbalance <= tolerated_imbalance;
    if (is_even && as_given.border_burden <= 1) return as_given;
    if (as_given.border_burden > burden_of_blocks) {  // A cut of a tangle would take long to fail.
      constexpr double latitude = 4;                  // The estimate errs on the low side.
      const double least = estimate_factor(model_).cost;
      const double given = as_given.border_burden * negligible_cost(extent_) * comm_.size();
      if (least > bearable || (is_even && given < latitude * least)) return as_given;
    }

    std::vector<std::int32_t> row_ranks = assign_whole_blocks();
    // Small blocks may show once more rows link, and those are cheaper to find than a cut.
    const double lighter = loads_.linking_load(extent_, dense_columns_.count, burden_of_blocks);
    if (imbalance(row_ranks) > tolerated_imbalance && lighter < graph_.heavy_load) {
      const double heavy = std::exchange(graph_.heavy_load, lighter);
      row_ranks = assign_whole_blocks();
      graph_.heavy_load = heavy;
    }
    if (imbalance(row_ranks) > tolerated_imbalance && has_graph_partitioner())
      row_ranks = cut_evenly(graph_);
    Partition found = settle(follow_rows(row_ranks));
    // The ranks wait for the heaviest, and then for the border.
    const auto cost = [](const Partition& p) {
      return burden_of_blocks * p.imbalance + p.border_burden;
    };
    constexpr double worth_moving = 0.9;
    return cost(found) <= worth_moving * cost(as_given) ? found : as_given;
  }

  /// Screening needs local rows that share no column. Where nearly all are such, those that share
  /// each of their columns are made to link, like an item that is offered to one rank's users
  /// alone.
  void link_stray_rows(Partition& partition) const {
    constexpr double nearly = 0.01;
    std::vector<std::int32_t>& ranks = partition.row_ranks;
    double load = 0;  // With one local row in each column, that of all is the count of non-zeros.
    for (Index i = 0; i < std::ssize(ranks); ++i)
      load += ranks[i] != linking_row ? graph_.loads()[i] : 0;
    const double excess = comm_.sum(load) / statistics_.nonzeros - 1;
    if (excess == 0 || !(std::abs(excess) < nearly)) return;

    std::vector<std::int32_t> has_own_column(ranks.size());
    graph_.for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
      const std::vector<std::int32_t> met = route.fetch(ranks);
      std::vector<std::int32_t> is_own(batch.size());
      for (Index c = 0; c < batch.size(); ++c) {
        const auto rows = batch.of_column(met, c);
        is_own[c] = std::ssize(rows) - std::ranges::count(rows, linking_row) == 1 ? 1 : 0;
      }
      route.combine(
          has_own_column, [&](Index k) { return is_own[batch.owners[k]]; },
          [](std::int32_t& any, std::int32_t more) { any |= more; });
    });
    std::vector<Index> strays;
    for (Index i = 0; i < std::ssize(ranks); ++i) {
      if (ranks[i] != linking_row && graph_.loads()[i] > 0 && has_own_column[i] == 0)
        strays.push_back(i);
    }
    const Index count = comm_.sum(std::ssize(strays));
    if (count > partition.linking_rows) return;  // The border would cost many times as much.
    for (const Index i : strays) ranks[i] = linking_row;
    partition.linking_rows += count;
  }

 private:
  [[nodiscard]] double weight(Index held) const {
    return graph_.is_heavy(held) ? 0 : 1 + graph_.loads()[held];
  }

  [[nodiscard]] double imbalance(const std::vector<std::int32_t>& row_ranks) const {
    Vector taken(comm_.size());
    for (Index i = 0; i < std::ssize(row_ranks); ++i) {
      if (row_ranks[i] != linking_row) taken[row_ranks[i]] += weight(i);
    }
    comm_.sum_each(taken);
    const double all = std::reduce(taken.begin(), taken.end());
    return all > 0 ? std::ranges::max(taken) * comm_.size() / all : 1;
  }

  /// A rank's columns may end in the middle of a short row, such as a user's. A factor would not
  /// mind one more linking row, but screening cannot sample it. So its columns go to its holder.
  [[nodiscard]] Partition keep_blocks() const {
    std::vector<std::int32_t> here(model_.local_columns(), comm_.rank());
    const std::vector<Visitors> visitors = find_visitors(here);
    Partition given = settle(std::move(here), visitors);
    const double outlying_load = loads_.linking_load(extent_, dense_columns_.count, infinity);
    std::vector<std::int32_t> row_ranks = given.row_ranks;
    Index torn = 0;
    for (Index i = 0; i < std::ssize(row_ranks); ++i) {
      if (std::popcount(visitors[i].marks) != 2 || graph_.loads()[i] >= outlying_load) continue;
      row_ranks[i] = comm_.rank();
      ++torn;
    }
    torn = comm_.sum(torn);
    if (torn == 0 || torn >= comm_.size()) return given;  // More than one at a seam are a block's.
    Partition mended = settle(follow_rows(row_ranks));
    return mended.linking_rows < given.linking_rows ? mended : given;
  }

  /// Fills the ranks with the blocks, in the order of their first rows.
  [[nodiscard]] std::vector<std::int32_t> assign_whole_blocks() const {
    RowRoute to_first(model_, rows_named(model_, graph_.find_blocks()));
    std::vector<Index> weights(graph_.loads().size());
    to_first.combine(
        weights, [&](Index i) { return static_cast<Index>(weight(i)); },
        [](Index& sum, Index more) { sum += more; });
    const Index own = std::reduce(weights.begin(), weights.end());
    const Index share = comm_.sum(own) / comm_.size() + 1;
    Index before = comm_.sum_below(own);
    std::vector<std::int32_t> ranks(weights.size());
    for (Index i = 0; i < std::ssize(ranks); ++i) {
      const auto rank = narrow<std::int32_t>((before + weights[i] / 2) / share);
      ranks[i] = graph_.is_heavy(i) ? linking_row : rank;
      before += weights[i];
    }
    return to_first.fetch(ranks);
  }

  /// Each short column goes with the first of its rows that has a rank, and else stays.
  [[nodiscard]] std::vector<std::int32_t> follow_rows(
      const std::vector<std::int32_t>& row_ranks) const {
    std::vector<std::int32_t> column_ranks(model_.local_columns(), comm_.rank());
    graph_.for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
      const std::vector<std::int32_t> ranks = route.fetch(row_ranks);
      for (Index k = std::ssize(ranks) - 1; k >= 0; --k) {
        if (ranks[k] != linking_row) column_ranks[batch.column_of(k)] = ranks[k];
      }
    });
    return column_ranks;
  }

  /// A border is the sparser the fewer ranks meet in each of its rows, as the cuts of a grid show.
  /// This is the size of a dense one that would cost about as much.
  [[nodiscard]] double dense_equivalent(double linking_rows, double meetings) const {
    const double all_ranks = std::min(comm_.size(), Visitors::told_apart);
    return to_double(dense_columns_.count) + std::sqrt(linking_rows * meetings / all_ranks);
  }

  [[nodiscard]] std::vector<Visitors> find_visitors(
      const std::vector<std::int32_t>& column_ranks) const {
    std::vector<Visitors> visitors(graph_.loads().size());
    graph_.for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
      route.combine(
          visitors, [&](Index k) { return Visitors::of(column_ranks[batch.column_of(k)]); },
          [](Visitors& all, const Visitors& more) { all.merge(more); });
    });
    return visitors;
  }

  [[nodiscard]] Partition settle(std::vector<std::int32_t> column_ranks) const {
    const std::vector<Visitors> visitors = find_visitors(column_ranks);
    return settle(std::move(column_ranks), visitors);
  }

  [[nodiscard]] Partition settle(std::vector<std::int32_t> column_ranks,
                                 const std::vector<Visitors>& visitors) const {
    std::vector<std::int32_t> row_ranks(visitors.size());
    std::array<double, 2> border{};
    auto& [linking, meetings] = border;
    for (Index i = 0; i < std::ssize(row_ranks); ++i) {
      const auto [marks, rank] = visitors[i];
      row_ranks[i] = marks == 0 ? comm_.rank() : graph_.is_heavy(i) ? linking_row : rank;
      if (row_ranks[i] != linking_row) continue;
      ++linking;
      meetings += std::popcount(marks);
    }
    comm_.sum_each(border);
    const double cost = border_cost(comm_, dense_equivalent(linking, meetings));
    const double unevenness = imbalance(row_ranks);
    return {dense_columns_.threshold,
            dense_columns_.count,
            std::llround(linking),
            std::move(column_ranks),
            std::move(row_ranks),
            cost / (1 + negligible_cost(extent_)),
            unevenness};
  }

  const Model& model_;
  const Communicator& comm_;
  Statistics statistics_;
  Extent extent_;
  DenseColumns dense_columns_;
  RowGraph graph_;
  LoadStatistics loads_;
};

}  // namespace

Partition find_partition(const Model& model, const std::function<void()>& poll, double bearable) {
  Partitioner partitioner(model, poll);
  Partition partition = partitioner.find(bearable);
  partitioner.link_stray_rows(partition);
  return partition;
}

Partition partition_by_rows(const Model& model) {
  const int here = model.comm.rank();
  Partition partition = {.longest_short = 1,
                         .column_ranks = std::vector(model.local_columns(), here),
                         .row_ranks = std::vector(model.held_rows().size(), here)};
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) > 1) {
      ++partition.dense_columns;
    } else {
      model.matrix.for_each_entry(
          j, [&](Index i, double /*a*/) { partition.column_ranks[j] = model.holder_of(i); });
    }
  }
  partition.dense_columns = model.comm.sum(partition.dense_columns);
  return partition;
}

}  // namespace widelp
