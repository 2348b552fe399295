#pragma once

#include "normal/ldl/elimination_tree.hpp"

namespace widelp {

/// Columns of a factor that are stored together, as a dense panel with some zeros. The first `thin`
/// stand alone: they are too short for a panel to pay, and depend only on each other.
struct Supernodes {
  std::vector<Node> order;      ///< The node at each place.
  std::vector<Node> firsts{0};  ///< The place of each one's first column, and the end.
  std::vector<Node> parents;    ///< −1 for a root.
  /// Whether its columns are siblings in the tree, so that its triangle is diagonal.
  std::vector<bool> is_flat;
  Node thin = 0;

  [[nodiscard]] Node size() const { return static_cast<Node>(parents.size()); }
  /// The supernode at each place.
  [[nodiscard]] std::vector<Node> by_place() const;
};

/// What it costs to factor a panel and to subtract it from the later ones.
double panel_cost(double width, double below);

/// Merges columns with their parents and their siblings, where that costs less than it saves. Nodes
/// from `end` on are left out. `ranks` share each supernode.
Supernodes amalgamate(const EliminationTree& tree, Node end, int ranks);

}  // namespace widelp
