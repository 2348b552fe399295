#pragma once

#include "normal/ldl/supernodes.hpp"

namespace widelp {

/// Where a factor has entries, on one rank. The rank's own supernodes come first, and then those
/// that all ranks share, which are the same on all. Rows are places in `supernodes.order`.
struct SymbolicFactor {
  Supernodes supernodes;
  Node first_shared = 0;
  Pattern rows;  ///< Below each supernode, in ascending order.
};

/// Of a matrix that the rank factors alone, in the order of this tree.
SymbolicFactor analyze(const Pattern& graph, const EliminationTree& tree);

/// A sum of terms, one from each rank, each of which fills some cliques. A rank's first `own` nodes
/// are in its term alone.
struct Term {
  const Pattern& cliques;
  Node own;
  Node nodes;
  bool is_ordered;  ///< Whether the nodes are numbered in a good order of elimination.
};

/// `uses` is the number of factorizations expected. Collective.
SymbolicFactor analyze(Poller& poller, const Term& term, double uses);

}  // namespace widelp
