#include "normal/ldl/ordering.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "normal/ldl/metis.hpp"

#ifdef WIDELP_HAVE_CAMD
#include <camd.h>
#endif

namespace widelp {
namespace {

/// Below it, a separator saves nothing over minimum degree.
constexpr Node least_dissected = 200;
constexpr double side_imbalance = 0.2;  // That of METIS's own dissection.

/// Nodes of a higher degree are set aside, since each of their neighbours would cost the ordering a
/// pass over their list.
double dense_degree(const Pattern& graph) {
  constexpr double outlier = 10;  // Times the mean degree, between two multiples of √n.
  const double n = graph.columns();
  return std::clamp(outlier * to_double(graph.entries()) / n, 3 * std::sqrt(n), 10 * std::sqrt(n));
}

/// Copies parts of a graph.
class Subgraphs {
 public:
  explicit Subgraphs(const Pattern& graph) : graph_(graph), numbers_(graph.columns(), -1) {}

  /// The edges among `nodes`, which are numbered in that order. `with_halo` adds their neighbours,
  /// and the edges to those.
  void copy(std::span<const Node> nodes, bool with_halo, Pattern& part) {
    const Node count = narrow<Node>(nodes.size());
    for (Node k = 0; k < count; ++k) numbers_[nodes[k]] = k;
    part.starts.resize(1);
    part.rows.clear();
    halo_.clear();
    for (const Node node : nodes) {
      for (const Node neighbour : graph_.column(node)) {
        if (numbers_[neighbour] < 0) {
          if (!with_halo) continue;
          numbers_[neighbour] = count + narrow<Node>(halo_.size());
          halo_.push_back(neighbour);
        }
        part.rows.push_back(numbers_[neighbour]);
      }
      part.end_column();
    }
    for (const Node node : nodes) numbers_[node] = -1;
    for (const Node node : halo_) numbers_[node] = -1;
  }

  /// Of the last copy, which has no columns for them.
  [[nodiscard]] Node halo() const { return narrow<Node>(halo_.size()); }

 private:
  const Pattern& graph_;
  std::vector<Node> numbers_;
  std::vector<Node> halo_;
};

// NOLINTNEXTLINE(misc-no-recursion): once for each level.
void separate(const Pattern& graph, Subgraphs& subgraphs, std::span<const Node> nodes, int level,
              Branch branch, const Poller::Flag& is_abandoned, std::span<Node> stages) {
  if (level == 0 || std::ssize(nodes) < least_dissected || is_abandoned) return;
  std::array<std::vector<Node>, 2> halves;
  {
    Pattern part;
    subgraphs.copy(nodes, false, part);
    const std::vector<metis::Side> sides = metis::separate(part, side_imbalance);
    for (std::size_t k = 0; k < sides.size(); ++k) {
      if (sides[k] == metis::Side::separator) {
        stages[nodes[k]] = level;
      } else {
        halves.at(static_cast<std::size_t>(sides[k])).push_back(nodes[k]);
      }
    }
  }
  const int middle = branch.ranks / 2;
  if (branch.ranks == 1 || branch.rank < middle) {
    separate(graph, subgraphs, halves[0], level - 1, {branch.rank, std::max(middle, 1)},
             is_abandoned, stages);
  }
  if (branch.rank >= middle) {
    separate(graph, subgraphs, halves[1], level - 1, {branch.rank - middle, branch.ranks - middle},
             is_abandoned, stages);
  }
}

/// The connected blocks of the first `count` nodes, each in ascending order.
Pattern connected_blocks(const Pattern& graph, Node count) {
  std::vector<Node> blocks(count, -1);
  std::vector<Node> pending;
  Node found = 0;
  for (Node seed = 0; seed < count; ++seed) {
    if (blocks[seed] >= 0) continue;
    blocks[seed] = found;
    for (pending.push_back(seed); !pending.empty();) {
      const Node node = pending.back();
      pending.pop_back();
      for (const Node neighbour : graph.column(node)) {
        if (neighbour < count && std::exchange(blocks[neighbour], found) < 0)
          pending.push_back(neighbour);
      }
    }
    ++found;
  }
  return collect(found, [&](auto add) {
    for (Node node = 0; node < count; ++node) add(blocks[node], node);
  });
}

/// `block` lists the neighbours of its own nodes, among them `halo` others.
std::vector<Node> order_block(Pattern block, Node halo, double uses,
                              const Poller::Flag& is_abandoned) {
  const Node count = block.columns();
  const Pattern turned = transpose(block, count + halo);
  for (Node node = count; node < count + halo; ++node) block.append(turned.column(node));
  std::vector<Node> stages(count);
  stages.resize(count + halo, 1);
  std::vector<Node> order = minimum_degree(block, stages);
  if (count >= least_dissected) {
    const FactorSize size = EliminationTree(block, order).factor_size();
    if (const int levels = levels_that_pay(block, size, uses, 1); levels > 0) {
      dissect(block, levels, {}, is_abandoned, stages);
      std::vector<Node> other = minimum_degree(block, stages);
      if (EliminationTree(block, other).factor_size().total_cost() < size.total_cost())
        order = std::move(other);
    }
  }
  std::erase_if(order, [count](Node node) { return node >= count; });
  return order;
}

}  // namespace

#ifdef WIDELP_HAVE_CAMD

bool has_sparse_cholesky() { return true; }

namespace {

std::vector<Node> call_camd(const Pattern& graph, std::span<const Node> stages, double dense) {
  const Node n = graph.columns();
  const Index room = graph.entries() + graph.entries() / 4 + 2 * Index{n};  // For the elements.
  if (graph.entries() == 0 || room > std::numeric_limits<int>::max()) return natural_order(n);

  std::vector<Node> sets(stages.begin(), stages.end());  // CAMD numbers them without gaps.
  if (!sets.empty()) {
    std::vector<Node> numbers(std::ranges::max(sets) + 1);
    for (const Node stage : sets) numbers[stage] = 1;
    std::partial_sum(numbers.begin(), numbers.end(), numbers.begin());
    for (Node& stage : sets) stage = numbers[stage] - 1;
  }
  std::vector<int> lists;
  lists.reserve(room);
  lists.assign(graph.rows.begin(), graph.rows.end());
  lists.resize(room);
  std::vector<int> starts(graph.starts.begin(), graph.starts.end());
  std::vector<int> lengths(n);
  for (Node j = 0; j < n; ++j) lengths[j] = starts[j + 1] - starts[j];
  std::vector<int> space(7 * (Index{n} + 1));
  const auto work = [&](Index k) { return &space[k * (n + 1)]; };
  std::array<double, CAMD_CONTROL> control{};
  camd_defaults(control.data());
  control[CAMD_DENSE] = dense / std::sqrt(n);
  std::vector<Node> order(n);
  camd_2(n, starts.data(), lists.data(), lengths.data(), narrow<int>(room), starts[n], work(0),
         work(1), order.data(), work(2), work(3), work(4), work(5), control.data(), nullptr,
         sets.empty() ? nullptr : sets.data(), work(6));
  return order;
}

}  // namespace

#else

bool has_sparse_cholesky() { return false; }

namespace {

std::vector<Node> call_camd(const Pattern& graph, std::span<const Node> /*stages*/,
                            double /*dense*/) {
  return natural_order(graph.columns());
}

}  // namespace

#endif

std::vector<Node> minimum_degree(const Pattern& graph, std::span<const Node> stages) {
  return call_camd(graph, stages, dense_degree(graph));
}

std::vector<Node> minimum_degree_of_cliques(const Pattern& graph) {
  return call_camd(graph, {}, graph.columns());
}

int levels_that_pay(const Pattern& graph, FactorSize size, double uses, int ranks) {
  constexpr double usual_gain = 0.4;  // Of the cost of the fill.
  constexpr double most_levels = 6;   // Minimum degree does as well on the pieces of so many.
  constexpr double fewest_levels = 3;
  const double edges = to_double(graph.entries()) / 2;
  const FactorSize fill = {size.flops, size.entries - 2 * edges};
  const double price = cost::ordering(graph.columns(), edges);
  const double gain = uses * usual_gain * fill.total_cost() / ranks;
  // The first level and the second ordering are not shared.
  const double levels =
      1 + ranks * (gain - (1 + cost::bisection) * price) / (cost::bisection * price);
  if (!metis::is_built_in() || levels < fewest_levels) return 0;
  return static_cast<int>(std::min(levels, most_levels));
}

void dissect(const Pattern& graph, int levels, Branch branch, const Poller::Flag& is_abandoned,
             std::span<Node> stages) {
  const double dense = dense_degree(graph);
  std::vector<Node> nodes;
  for (Node node = 0; node < graph.columns(); ++node) {
    if (stages[node] > 0 || to_double(graph.length(node)) > dense) {
      stages[node] += levels + 1;
    } else {
      nodes.push_back(node);
    }
  }
  Subgraphs subgraphs(graph);
  separate(graph, subgraphs, nodes, levels, branch, is_abandoned, stages);
}

// Blocks that a model repeats, such as its scenarios, follow each other, and are ordered once.
std::vector<Node> order_blocks(const Pattern& graph, Node count, double uses,
                               const Poller::Flag& is_abandoned) {
  const Pattern blocks = connected_blocks(graph, count);
  std::vector<Node> order = natural_order(graph.columns());
  Subgraphs subgraphs(graph);
  Pattern block;
  Pattern ordered_block;
  std::vector<Node> block_order;
  for (Node k = 0; k < blocks.columns() && !is_abandoned; ++k) {
    const std::span nodes = blocks.column(k);
    const auto places = order.begin() + blocks.starts[k];
    if (nodes.size() == 1) {
      *places = nodes[0];
      continue;
    }
    subgraphs.copy(nodes, true, block);
    if (block != ordered_block) {
      block_order = order_block(block, subgraphs.halo(), uses, is_abandoned);
      std::swap(block, ordered_block);
    }
    std::ranges::transform(block_order, places, [&](Node node) { return nodes[node]; });
  }
  return order;
}

}  // namespace widelp
