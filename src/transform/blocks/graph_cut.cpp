#include "transform/blocks/graph_cut.hpp"

#include <dlfcn.h>
#include <petscmat.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "parallel/petsc.hpp"
#include "parallel/scoped_variable.hpp"
#include "transform/blocks/partition.hpp"

namespace widelp {
namespace {

/// This rank's part of a graph, in compressed form.
struct Adjacency {
  std::vector<PetscInt> starts;
  std::vector<PetscInt> neighbours;
  std::vector<PetscInt> weights;
};

/// The held rows that are vertices. One with a single column can only follow that, and such leaves
/// would keep PT-Scotch from coarsening the graph.
std::vector<Index> rows_that_join(const RowGraph& graph) {
  std::vector<Index> columns(graph.loads().size());
  graph.for_each_short([&](const ColumnBatch& /*batch*/, RowRoute& route) {
    route.combine(
        columns, [](Index /*k*/) { return Index{1}; }, [](Index& sum, Index more) { sum += more; });
  });
  std::vector<Index> rows;
  for (Index i = 0; i < std::ssize(columns); ++i) {
    if (columns[i] > 1 && !graph.is_heavy(i)) rows.push_back(i);
  }
  return rows;
}

/// Sorted, from this rank's vertices. A column is a star about its first vertex.
std::vector<std::array<std::int32_t, 2>> find_edges(const RowGraph& graph,
                                                    const std::vector<std::int32_t>& vertex_of) {
  const Model& model = graph.model();
  std::vector<std::array<std::int32_t, 2>> edges;
  graph.for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
    const std::vector<std::int32_t> vertices = route.fetch(vertex_of);
    std::vector<decltype(edges)> outgoing(model.comm.size());
    for (Index k = 0, centre = -1; k < std::ssize(vertices); ++k) {
      if (vertices[k] == linking_row) continue;
      if (centre < batch.starts[batch.owners[k]]) {
        centre = k;
        continue;
      }
      outgoing[model.holder_of(batch.rows[k])].push_back({vertices[k], vertices[centre]});
      outgoing[model.holder_of(batch.rows[centre])].push_back({vertices[centre], vertices[k]});
    }
    for (const auto& part : model.comm.exchange(outgoing))
      edges.insert(edges.end(), part.begin(), part.end());
  });
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

Adjacency adjacency_of(const RowGraph& graph, const std::vector<Index>& rows, Index vertices) {
  const Communicator& comm = graph.model().comm;
  const Index first = comm.sum_below(std::ssize(rows));
  std::vector<std::int32_t> vertex_of(graph.loads().size(), linking_row);
  double load = 0;
  for (Index k = 0; k < std::ssize(rows); ++k) {
    vertex_of[rows[k]] = narrow<std::int32_t>(first + k);
    load += graph.loads()[rows[k]];
  }
  Adjacency own{std::vector<PetscInt>(rows.size() + 1)};
  for (const auto [vertex, neighbour] : find_edges(graph, vertex_of)) {
    ++own.starts[vertex - first + 1];
    own.neighbours.push_back(neighbour);
  }
  narrow<PetscInt>(comm.sum(std::ssize(own.neighbours)));  // PT-Scotch counts them in this type.
  std::partial_sum(own.starts.begin(), own.starts.end(), own.starts.begin());

  // A vertex weighs one, and its part of so many more that the sum of all still fits.
  const double unit = comm.sum(load) / to_double(std::min(10 * vertices, INT32_MAX - vertices));
  for (const Index i : rows)
    own.weights.push_back(1 + static_cast<PetscInt>(graph.loads()[i] / unit));
  return own;
}

/// A copy that PETSc will free.
PetscInt* handed_over(const std::vector<PetscInt>& values) {
  PetscInt* copy = nullptr;
  check_petsc(PetscMalloc1(values.size() + 1, &copy));
  std::ranges::copy(values, copy);
  return copy;
}

std::vector<PetscInt> call_scotch(const Communicator& comm, const Adjacency& own, Index vertices) {
  const PetscScope petsc;
  PetscHandle<Mat, MatDestroy> graph;
  PetscHandle<MatPartitioning, MatPartitioningDestroy> partitioner;
  PetscHandle<IS, ISDestroy> parts;
  return comm.agree([&] {
    // Scotch's threads all call MPI, which hangs unless that was started for it.
    const ScopedVariable one_thread("SCOTCH_PTHREAD_NUMBER", "1", ScopedVariable::Yields::never);
    const auto count = narrow<PetscInt>(own.weights.size());
    PetscInt* starts = handed_over(own.starts);
    PetscInt* neighbours = handed_over(own.neighbours);
    comm.check_in();
    check_petsc(MatCreateMPIAdj(comm.handle(), count, narrow<PetscInt>(vertices), starts,
                                neighbours, nullptr, graph.address()));
    check_petsc(MatPartitioningCreate(comm.handle(), partitioner.address()));
    check_petsc(MatPartitioningSetType(partitioner, MATPARTITIONINGPTSCOTCH));
    check_petsc(MatPartitioningSetAdjacency(partitioner, graph));
    check_petsc(MatPartitioningSetVertexWeights(partitioner, handed_over(own.weights)));
    comm.check_in();
    check_petsc(MatPartitioningApply(partitioner, parts.address()));
    const PetscInt* part = nullptr;
    check_petsc(ISGetIndices(parts, &part));
    std::vector<PetscInt> ranks(part, part + count);
    check_petsc(ISRestoreIndices(parts, &part));
    return ranks;
  });
}

}  // namespace

bool has_graph_partitioner() {
#ifdef PETSC_HAVE_PTSCOTCH
  const PetscScope petsc;  // It brings Scotch along.
  // Debian's 64-bit PETSc loads a Scotch with 32-bit indices, which then fails on every graph.
  auto* index_bytes = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof"));
  return index_bytes == nullptr || index_bytes() == sizeof(PetscInt);
#else
  return false;
#endif
}

std::vector<std::int32_t> cut_evenly(const RowGraph& graph) {
  const Communicator& comm = graph.model().comm;
  const std::vector<Index> rows = rows_that_join(graph);
  const Index vertices = comm.sum(std::ssize(rows));
  std::vector<std::int32_t> row_ranks(graph.loads().size(), linking_row);
  if (vertices < comm.size()) return row_ranks;
  const std::vector<PetscInt> ranks =
      call_scotch(comm, adjacency_of(graph, rows, vertices), vertices);
  for (std::size_t k = 0; k < rows.size(); ++k) row_ranks[rows[k]] = narrow<std::int32_t>(ranks[k]);
  return row_ranks;
}

}  // namespace widelp
