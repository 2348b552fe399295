#include "normal/blocks/partition.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "normal/cost.hpp"
#include "normal/metis.hpp"
#include "normal/row_index.hpp"

namespace widelp {
namespace {

using Role = Layout::Role;

/// Blocks, as sets of rows that are joined one to another. Each is named by its first row.
class Blocks {
 public:
  explicit Blocks(const Layout& layout) : roles_(layout.roles), parents_(roles_.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  std::int32_t of(Index row) {
    while (parents_[row] != row) row = parents_[row] = parents_[parents_[row]];
    return static_cast<std::int32_t>(row);
  }

  /// Joins those of `rows` that do not link.
  template <class Row>
  void join(std::span<const Row> rows) {
    std::int32_t joined = -1;
    for (const Row row : rows) {
      if (roles_[row] == Role::linking) continue;
      const std::int32_t block = of(row);
      if (joined >= 0) parents_[std::max(joined, block)] = std::min(joined, block);
      joined = joined >= 0 ? std::min(joined, block) : block;
    }
  }

  /// Takes in what the other ranks have joined, in about log₂ p rounds. Collective.
  void unite(const Communicator& comm) {
    for (int step = 1; step < comm.size(); step *= 2) {
      std::vector<std::vector<std::int32_t>> outgoing(comm.size());
      outgoing[(comm.rank() + step) % comm.size()] = parents_;
      for (const auto& parents : comm.exchange(outgoing)) {
        for (std::int32_t row = 0; row < std::ssize(parents); ++row) {
          if (parents[row] != row) join<std::int32_t>(std::array{row, parents[row]});
        }
      }
    }
  }

 private:
  const std::vector<Layout::Role>& roles_;
  std::vector<std::int32_t> parents_;
};

/// Collective.
Blocks find_blocks(const NormalMatrix& matrix, const Layout& layout) {
  Blocks blocks(layout);
  if (layout.count(Role::inner) == 0) return blocks;
  for_each_short_column(matrix, layout,
                        [&](std::span<const std::int32_t> rows) { blocks.join(rows); });
  blocks.unite(matrix.comm());
  return blocks;
}

/// The load of each block, at its first row.
Vector block_loads(const Layout& layout, Blocks& blocks) {
  Vector loads(layout.roles.size());
  for (Index i = 0; i < std::ssize(loads); ++i) {
    if (layout.roles[i] != Role::linking) loads[blocks.of(i)] += 1 + layout.loads[i];
  }
  return loads;
}

/// Large blocks go first, each to the idlest rank. The small ones fill the ranks in the order of
/// their rows, which often leaves them where their columns are. Returns whether the loads are even.
bool assign_owners(int ranks, const Vector& loads, Blocks& blocks, Layout& layout) {
  constexpr double small = 1.0 / 16;  // Of a rank's even share.
  const double share = std::reduce(loads.begin(), loads.end()) / ranks;
  const Index m = std::ssize(loads);
  std::vector<Index> large;
  for (Index i = 0; i < m; ++i) {
    if (loads[i] > small * share) large.push_back(i);
  }
  std::ranges::stable_sort(large, std::greater(), [&](Index i) { return loads[i]; });
  Vector taken(ranks);
  const auto give = [&](Index block, Index rank) {
    layout.owners[block] = static_cast<std::int32_t>(rank);
    taken[rank] += loads[block];
  };
  for (const Index block : large) give(block, std::ranges::min_element(taken) - taken.begin());
  for (Index i = 0, rank = 0; i < m; ++i) {
    while (rank + 1 < ranks && taken[rank] >= share) ++rank;
    if (loads[i] <= small * share) give(i, rank);
    layout.owners[i] = layout.owners[blocks.of(i)];
  }
  return std::ranges::max(taken) <= tolerated_imbalance * share;
}

/// The rows that halve each of the largest blocks, as rank 0 finds them. Collective.
std::vector<Index> find_cuts(Poller& poller, const Pattern& pattern, const Vector& loads,
                             Blocks& blocks) {
  const double heaviest = std::ranges::max(loads);
  std::map<Index, std::vector<Index>> members;
  for (Index i = 0; i < pattern.columns(); ++i) {
    if (2 * loads[blocks.of(i)] > heaviest) members[blocks.of(i)].push_back(i);
  }
  std::vector<Index> cuts;
  const double price = cost::ordering(to_double(pattern.columns()), to_double(pattern.entries()));
  poller.run(Poller::Call::bisection, cost::bisection * price, [&] {
    if (!poller.comm().is_root()) return;
    for (const auto& [block, rows] : members) {
      const std::vector<Index> cut = metis::separate(pattern, rows);
      cuts.insert(cuts.end(), cut.begin(), cut.end());
    }
  });
  poller.comm().broadcast_resized(cuts);
  return cuts;
}

}  // namespace

std::optional<Layout> split_at_heavy_rows(const NormalMatrix& matrix, double budget,
                                          Layout layout) {
  constexpr double heavy = 1.5;           // Times the mean load.
  constexpr double largest_block = 0.25;  // Of the load of all blocks.
  const double mean =
      std::reduce(layout.loads.begin(), layout.loads.end()) / to_double(matrix.rows());
  const Index border = layout.border();
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (layout.loads[i] > heavy * mean) layout.roles[i] = Role::linking;
  }
  if (layout.border() == border || border_cost(matrix.comm(), to_double(layout.border())) > budget)
    return std::nullopt;
  Blocks blocks = find_blocks(matrix, layout);
  const Vector loads = block_loads(layout, blocks);
  if (std::ranges::max(loads) > largest_block * std::reduce(loads.begin(), loads.end()))
    return std::nullopt;
  return layout;
}

void redistribute_blocks(const NormalMatrix& matrix, double budget, Layout& layout) {
  const Communicator& comm = matrix.comm();
  layout.owners.assign(matrix.rows(), 0);
  if (comm.size() == 1) return;
  std::optional<Blocks> blocks(find_blocks(matrix, layout));
  Pattern pattern;
  while (true) {
    const Vector loads = block_loads(layout, *blocks);
    if (assign_owners(comm.size(), loads, *blocks, layout) || budget == 0 || !metis::is_built_in())
      return;
    if (pattern.columns() == 0) {
      pattern = unite(matrix.poller(), RowIndex(matrix, layout.dense_columns.threshold).pattern());
    }
    const std::vector<Index> cuts = find_cuts(matrix.poller(), pattern, loads, *blocks);
    if (cuts.empty() || border_cost(comm, to_double(layout.border() + std::ssize(cuts))) > budget)
      return;
    for (const Index row : cuts) layout.roles[row] = Role::linking;
    blocks.emplace(layout);
    for (Index j = 0; j < pattern.columns(); ++j) {
      if (layout.roles[j] != Role::linking) blocks->join(pattern.column(j));
    }
  }
}

}  // namespace widelp
