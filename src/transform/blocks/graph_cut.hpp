#pragma once

#include "transform/blocks/row_graph.hpp"

namespace widelp {

/// Whether PETSc has a PT-Scotch that works.
bool has_graph_partitioner();

/// Collective. A rank for each held row, by PT-Scotch: the ranks' loads are even, and few columns
/// join the rows of two. A row that is heavy, or in fewer than two columns, has `linking_row`.
std::vector<std::int32_t> cut_evenly(const RowGraph& graph);

}  // namespace widelp
