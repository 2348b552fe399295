// Orders of elimination that keep the fill low. Nothing here communicates.
#pragma once

#include "normal/ldl/elimination_tree.hpp"

namespace widelp {

/// Whether this build has CAMD, without which there is no sparse factor.
bool has_sparse_cholesky();

/// Approximate minimum degree. If `stages` are given, no node comes before one of a lower stage.
std::vector<Node> minimum_degree(const Pattern& graph, std::span<const Node> stages = {});
/// The same for a union of large cliques, in which a high degree is no reason to come last.
std::vector<Node> minimum_degree_of_cliques(const Pattern& graph);

/// How many levels of dissection are worth their price, if a factor by minimum degree has this
/// size, and is made `uses` times. `ranks` share the work of both.
int levels_that_pay(const Pattern& graph, FactorSize size, double uses, int ranks);

/// One of several ranks that dissect the same graph. Each follows its own branch.
struct Branch {
  int rank = 0;
  int ranks = 1;
};

/// Raises the `stages`, which must not be empty, to those of a nested dissection: 0 for the pieces
/// that are left, and `levels` for the first separator. Dense nodes, and those that had a stage,
/// come last.
void dissect(const Pattern& graph, int levels, Branch branch, const Poller::Flag& is_abandoned,
             std::span<Node> stages);

/// Orders the first `count` nodes, one connected block of them after another. The others are their
/// halo: they add to the degrees, and stay where they are.
std::vector<Node> order_blocks(const Pattern& graph, Node count, double uses,
                               const Poller::Flag& is_abandoned);

}  // namespace widelp
