#include "normal/ldl/elimination_tree.hpp"

#include <utility>

namespace widelp {
namespace {

/// Liu's algorithm (1986), by position in `order`.
std::vector<Node> find_parents(const Pattern& graph, std::span<const Node> order) {
  const Node n = graph.columns();
  const std::vector<Node> places = places_in(order);
  std::vector<Node> parents(n, n);
  std::vector<Node> shortcuts(n, n);  // Towards the root of the tree so far.
  for (Node i = 0; i < n; ++i) {
    for (const Node neighbour : graph.column(order[i])) {
      for (Node k = places[neighbour]; k < i;) {
        const Node next = std::exchange(shortcuts[k], i);
        if (next == n) parents[k] = i;
        k = next;
      }
    }
  }
  return parents;
}

}  // namespace

EliminationTree::EliminationTree(const Pattern& graph, std::span<const Node> given_order) {
  find_postorder(graph, given_order);
  count_entries(graph);
}

// From the roots down, each subtree takes the last places that its parent has left.
void EliminationTree::find_postorder(const Pattern& graph, std::span<const Node> given_order) {
  const Node n = graph.columns();
  const std::vector<Node> given_parents = find_parents(graph, given_order);
  std::vector<Node> sizes(n + 1, 1);
  for (Node j = 0; j < n; ++j) sizes[given_parents[j]] += sizes[j];
  std::vector<Node> places(n + 1, n);
  std::vector<Node> taken_from(n + 1, n);
  order.resize(n);
  parents.resize(n);
  firsts.resize(n);
  for (Node j = n - 1; j >= 0; --j) {
    const Node parent = given_parents[j];
    const Node place = places[j] = taken_from[j] = taken_from[parent] - 1;
    firsts[place] = taken_from[parent] -= sizes[j];
    order[place] = given_order[j];
    parents[place] = places[parent];
  }
}

// Gilbert, Ng and Peyton (1994). Row i of the factor is a subtree with the root i. A one at each of
// its leaves, less one where two consecutive leaves meet and at its root, sums to one over the
// descendants of its columns below the diagonal, and to zero elsewhere.
void EliminationTree::count_entries(const Pattern& graph) {
  const Node n = size();
  const std::vector<Node> places = places_in(order);
  std::vector<Node> last_leaves(n, -1);
  std::vector<Node> shortcuts = natural_order(n + 1);
  const auto lowest_unfinished_ancestor = [&](Node k) {
    while (shortcuts[k] != k) k = shortcuts[k] = shortcuts[shortcuts[k]];
    return k;
  };
  below.assign(n + 1, 0);
  for (Node j = 0; j < n; ++j) {
    for (const Node neighbour : graph.column(order[j])) {
      const Node i = places[neighbour];
      if (i < j || last_leaves[i] >= firsts[j]) continue;
      const Node last = std::exchange(last_leaves[i], j);
      ++below[j];
      --below[last < 0 ? i : lowest_unfinished_ancestor(last)];
    }
    shortcuts[j] = parents[j];
    below[parents[j]] += below[j];
  }
  below.pop_back();
}

FactorSize EliminationTree::factor_size() const {
  FactorSize total;
  for (const Node count : below) total.add_column(count);
  return total;
}

}  // namespace widelp
