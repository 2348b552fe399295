#pragma once

#include "normal/cost.hpp"
#include "normal/pattern.hpp"

namespace widelp {

struct FactorSize {
  double flops = 0;
  double entries = 0;
  double columns = 0;

  void add_column(double below) {
    flops += below * below;
    entries += below + 1;
    ++columns;
  }
  [[nodiscard]] double factor_cost() const {
    return cost::dense_flop * flops + cost::factor_entry * entries + cost::factor_column * columns;
  }
  [[nodiscard]] double solve_cost() const {
    return 2 * (cost::streamed_entry * entries + cost::short_loop * columns);
  }
  [[nodiscard]] double total_cost() const {
    return factor_cost() + cost::usual_solves * solve_cost();
  }
};

/// The tree of a Cholesky factor, in which a column's parent is its first row below the diagonal.
/// All vectors go by position in a postorder, which fills as the given order does.
struct EliminationTree {
  EliminationTree() = default;
  /// In time nearly linear in the graph, however large the factor. Edges may repeat.
  EliminationTree(const Pattern& graph, std::span<const Node> given_order);

  std::vector<Node> order;
  std::vector<Node> parents;  ///< `size()` for a root.
  std::vector<Node> firsts;   ///< Where each subtree begins.
  std::vector<Node> below;    ///< The entries of a column below its diagonal.

  [[nodiscard]] Node size() const { return static_cast<Node>(order.size()); }
  [[nodiscard]] FactorSize factor_size() const;

  /// From the last to the first. The roots are the children of `size()`.
  template <class Visit>
  void for_each_child(Node parent, Visit visit) const {
    const Node first = parent < size() ? firsts[parent] : 0;
    for (Node child = parent - 1; child >= first; child = firsts[child] - 1) visit(child);
  }

 private:
  void find_postorder(const Pattern& graph, std::span<const Node> given_order);
  void count_entries(const Pattern& graph);
};

}  // namespace widelp
