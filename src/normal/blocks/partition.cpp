#include "normal/blocks/partition.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace widelp {
namespace {

/// A block of less than this share of a rank's work can fill any gap between the ranks.
constexpr double small_share = 1.0 / 32;

/// Blocks, as sets of nodes that are joined one to another. Each is named by its first node.
class Blocks {
 public:
  explicit Blocks(const Layout& layout)
      : owners_(layout.owners), parents_(natural_order(std::ssize(owners_))) {}

  Node of(Node node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  /// Joins those of `nodes` that are not shared.
  void join(std::span<const Node> nodes) {
    Node joined = -1;
    for (const Node node : nodes) {
      if (owners_[node] == Layout::shared) continue;
      const Node block = of(node);
      if (joined >= 0) parents_[std::max(joined, block)] = std::min(joined, block);
      joined = joined >= 0 ? std::min(joined, block) : block;
    }
  }

  /// Takes in what the other ranks have joined, in about log₂ p rounds. Collective.
  void unite(const Communicator& comm) {
    for (int step = 1; step < comm.size(); step *= 2) {
      std::vector<std::vector<Node>> outgoing(comm.size());
      std::vector<Node>& links = outgoing[(comm.rank() + step) % comm.size()];
      for (Node node = 0; node < std::ssize(parents_); ++node) {
        if (parents_[node] != node) links.insert(links.end(), {node, of(node)});
      }
      for (const auto& pairs : comm.exchange(outgoing)) {
        for (std::size_t k = 0; k < pairs.size(); k += 2) join(std::span(pairs).subspan(k, 2));
      }
    }
  }

 private:
  const std::vector<Node>& owners_;
  std::vector<Node> parents_;
};

struct Assignment {
  std::vector<Node> ranks;
  double heaviest = 0;
};

/// Large blocks go first, each to the idlest rank. The small ones fill the ranks in their order,
/// which often leaves them where their columns are.
Assignment assign_ranks(std::span<const double> loads, int ranks) {
  const double share = std::reduce(loads.begin(), loads.end()) / ranks;
  std::vector<Index> large;
  for (Index k = 0; k < std::ssize(loads); ++k) {
    if (loads[k] > small_share * share) large.push_back(k);
  }
  std::ranges::stable_sort(large, std::greater(), [&](Index k) { return loads[k]; });
  Assignment result = {std::vector<Node>(loads.size())};
  Vector taken(ranks);
  const auto give = [&](Index block, Index rank) {
    result.ranks[block] = static_cast<Node>(rank);
    taken[rank] += loads[block];
  };
  for (const Index block : large) give(block, std::ranges::min_element(taken) - taken.begin());
  for (Index k = 0, rank = 0; k < std::ssize(loads); ++k) {
    while (rank + 1 < ranks && taken[rank] >= share) ++rank;
    if (loads[k] <= small_share * share) give(k, rank);
  }
  result.heaviest = std::ranges::max(taken);
  return result;
}

/// Whether the shared nodes, were their factor dense, would cost less than an ordering of the
/// whole.
bool is_border_cheap(const NormalMatrix& matrix, const Ties& ties, const Layout& layout) {
  // Minimum degree would pass over a heavy row's list for each of its light neighbours.
  constexpr double squared_load_cost = 0.06;
  const double m = to_double(matrix.rows());
  double price = cost::ordering(m, matrix.statistics().nonzeros / 2);
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (layout.owners[i] == Layout::shared)
      price += squared_load_cost * ties.loads[i] * std::min(ties.loads[i], m);
  }
  const double border = to_double(layout.border());
  return 2 * border <= m && 2 * border_cost(matrix.comm(), border) <= price;
}

/// Shares all rows but those that are the lightest in each of their columns. The others are blocks
/// of one row: it is one round of Luby's method.
void share_all_but_lightest(const NormalMatrix& matrix, const Ties& ties, Layout& layout) {
  std::vector<std::uint8_t> is_beaten(layout.owners.size());
  for (Node k = 0; k < ties.cliques.columns(); ++k) {
    const std::span rows = ties.cliques.column(k);
    if (rows.size() < 2 || rows.back() >= matrix.rows()) continue;
    const Node lightest = std::ranges::min(rows, {}, [&](Node row) { return ties.loads[row]; });
    for (const Node row : rows) is_beaten[row] |= row != lightest ? 1 : 0;
  }
  matrix.comm().or_each(is_beaten);
  for (Index i = 0; i < matrix.rows(); ++i)
    layout.owners[i] = is_beaten[i] != 0 ? Layout::shared : 0;
}

void share_heavy_rows(const NormalMatrix& matrix, const Ties& ties, Layout& layout) {
  const double heavy = LoadStatistics(std::span(ties.loads).first(matrix.rows()))
                           .linking_load(matrix.extent(), layout.dense_columns.count);
  for (Index i = 0; i < matrix.rows(); ++i)
    layout.owners[i] = ties.loads[i] >= heavy ? Layout::shared : 0;
}

/// Gives the nodes that are not shared their owners, if they fall into small blocks.
bool assign_blocks(const Communicator& comm, const Ties& ties, Layout& layout) {
  Blocks blocks(layout);
  for (Node k = 0; k < ties.cliques.columns(); ++k) blocks.join(ties.cliques.column(k));
  blocks.unite(comm);
  Vector loads(layout.owners.size());
  for (Node i = 0; i < std::ssize(loads); ++i) {
    if (layout.owners[i] != Layout::shared) loads[blocks.of(i)] += 1 + ties.loads[i];
  }
  const double total = std::reduce(loads.begin(), loads.end());
  if (2 * std::ranges::max(loads) > total) return false;
  const auto [ranks, heaviest] = assign_ranks(loads, comm.size());
  if (heaviest > tolerated_imbalance * total / comm.size()) return false;
  for (Node i = 0; i < std::ssize(loads); ++i) {
    if (layout.owners[i] != Layout::shared) layout.owners[i] = ranks[blocks.of(i)];
  }
  return true;
}

/// Moves the roots of the heaviest subtrees to the shared nodes, one after another.
class Descent {
 public:
  Descent(const EliminationTree& tree, std::span<const double> loads, int ranks)
      : tree_(tree), ranks_(ranks), weights_(tree.size() + 1) {
    for (Node j = 0; j < tree.size(); ++j) {
      FactorSize column;
      column.add_column(tree.below[j]);
      weights_[j] += column.total_cost() + loads[tree.order[j]];
      weights_[tree.parents[j]] += weights_[j];
    }
    small_ = small_share * small_share * weights_.back() / ranks;
    open_children(tree.size());
  }

  [[nodiscard]] bool can_go_on() const { return !large_.empty(); }
  [[nodiscard]] double overhead() const { return overhead_; }
  [[nodiscard]] double weight(Node root) const { return weights_[root]; }
  [[nodiscard]] double heaviest() const { return large_.empty() ? 0 : large_.begin()->first; }

  /// Returns that root.
  Node share_heaviest() {
    constexpr double repeated_entry = 2 * cost::reduced_entry;  // Summed, and factored by all.
    constexpr double repeated_row = 2500;  // In the method's vectors, and in padding.
    const Node root = large_.extract(large_.begin()).value().second;
    overhead_ += repeated_entry * tree_.below[root] + repeated_row;
    // A branch starts a supernode, with collectives of its own.
    if (open_children(root) > 1) overhead_ += cost::usual_solves * cost::collective(ranks_);
    return root;
  }

  /// By how much the busiest rank would exceed the mean.
  [[nodiscard]] double imbalance() const {
    Vector taken(ranks_);
    auto next = large_.begin();
    for (Index count = 0; next != large_.end() && count < 8 * Index{ranks_}; ++next, ++count)
      *std::ranges::min_element(taken) += next->first;
    double total = in_small_;
    for (const auto& subtree : large_) total += subtree.first;
    return std::max(0.0, std::ranges::max(taken) - total / ranks_);
  }

 private:
  int open_children(Node parent) {
    int count = 0;
    tree_.for_each_child(parent, [&](Node child) {
      if (weights_[child] <= small_) {
        in_small_ += weights_[child];
      } else {
        large_.emplace(weights_[child], child);
        ++count;
      }
    });
    return count;
  }

  const EliminationTree& tree_;
  int ranks_;
  Vector weights_;  // Of each subtree.
  double small_;
  std::set<std::pair<double, Node>, std::greater<>> large_;
  double in_small_ = 0;
  double overhead_ = 0;
};

}  // namespace

std::optional<Layout> find_blocks(const NormalMatrix& matrix, const DenseColumns& dense_columns,
                                  const Ties& ties) {
  Layout layout = {dense_columns, std::vector(ties.loads.size(), Layout::shared)};
  for (const auto share : {share_all_but_lightest, share_heavy_rows}) {
    share(matrix, ties, layout);
    if (is_border_cheap(matrix, ties, layout) && assign_blocks(matrix.comm(), ties, layout))
      return layout;
  }
  return std::nullopt;
}

TreeCut cut_tree(const EliminationTree& tree, std::span<const double> loads, int ranks) {
  if (ranks == 1) return {std::vector<Node>(tree.size())};
  constexpr double news = 0.98;  // Of the heaviest subtree: a smaller change is not weighed.
  Descent descent(tree, loads, ranks);
  TreeCut cut = {std::vector<Node>(tree.size()), descent.imbalance()};
  std::vector<Node> shared;
  std::size_t best_count = 0;
  for (double weighed = descent.heaviest();
       descent.can_go_on() && descent.overhead() < cut.excess;) {
    shared.push_back(descent.share_heaviest());
    if (descent.heaviest() > news * weighed) continue;
    weighed = descent.heaviest();
    if (const double excess = descent.overhead() + descent.imbalance(); excess < cut.excess) {
      cut.excess = excess;
      best_count = shared.size();
    }
  }
  shared.resize(best_count);

  std::vector<Node> roots;
  for (const Node j : shared) cut.owners[tree.order[j]] = Layout::shared;
  shared.push_back(tree.size());
  for (const Node j : shared) {
    tree.for_each_child(j, [&](Node child) {
      if (cut.owners[tree.order[child]] != Layout::shared) roots.push_back(child);
    });
  }
  std::ranges::sort(roots);
  Vector weights(roots.size());
  std::ranges::transform(roots, weights.begin(), [&](Node root) { return descent.weight(root); });
  const std::vector<Node> owners = assign_ranks(weights, ranks).ranks;
  for (std::size_t k = 0; k < roots.size(); ++k) {
    for (Node j = tree.firsts[roots[k]]; j <= roots[k]; ++j) cut.owners[tree.order[j]] = owners[k];
  }
  return cut;
}

}  // namespace widelp
