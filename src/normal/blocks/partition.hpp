#pragma once

#include <optional>

#include "normal/blocks/layout.hpp"

namespace widelp {

/// The layout of a matrix that falls into small blocks, once its dense columns and its heavy rows
/// are shared. No graph of the whole is needed for that. Empty if the blocks do not load the ranks
/// evenly. Collective.
std::optional<Layout> find_blocks(const NormalMatrix& matrix, const DenseColumns& dense_columns,
                                  const Ties& ties);

/// Subtrees for the ranks, and the shared nodes above them.
struct TreeCut {
  std::vector<Node> owners;  ///< As in a Layout.
  double excess = 0;  ///< What sharing and imbalance add to a rank's even share of an iteration.
};

/// The cut of the least excess, after Geist and Ng (1989). `loads` is what each node costs in an
/// iteration beside its column of the factor.
TreeCut cut_tree(const EliminationTree& tree, std::span<const double> loads, int ranks);

}  // namespace widelp
