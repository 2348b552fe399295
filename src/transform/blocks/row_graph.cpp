#include "transform/blocks/row_graph.hpp"

#include <petscmat.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "parallel/petsc.hpp"
#include "transform/blocks/partition.hpp"

namespace widelp {
namespace {

/// The least of the numbers that is not `linking_row`, if there is one.
std::int32_t least_unlinked(std::span<const std::int32_t> numbers) {
  std::int32_t least = INT32_MAX;
  for (const std::int32_t number : numbers) {
    if (number != linking_row) least = std::min(least, number);
  }
  return least;
}

/// A copy that PETSc will free.
PetscInt* handed_over(const std::vector<PetscInt>& values) {
  PetscInt* copy = nullptr;
  check_petsc(PetscMalloc1(values.size() + 1, &copy));
  std::ranges::copy(values, copy);
  return copy;
}

}  // namespace

std::vector<std::int32_t> rows_named(const Model& model, std::vector<std::int32_t> numbers) {
  for (Index i = 0; i < std::ssize(numbers); ++i) {
    if (numbers[i] == linking_row) numbers[i] = narrow<std::int32_t>(model.held_rows().begin + i);
  }
  return numbers;
}

RowGraph::RowGraph(const Model& model, Index longest_short, const std::function<void()>& poll)
    : model_(model), longest_short_(longest_short), poll_(poll), loads_(model.held_rows().size()) {
  for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
    route.combine(
        loads_, [&](Index k) { return to_double(model.matrix.length(batch.column_of(k))); },
        [](double& sum, double load) { sum += load; });
  });
}

void RowGraph::for_each_short(
    const std::function<void(const ColumnBatch&, RowRoute&)>& visit) const {
  for_each_batch(
      model_, [&](Index j) { return is_short(j); },
      [&](const ColumnBatch& batch, RowRoute& route) {
        poll_();
        visit(batch, route);
      });
}

std::vector<std::int32_t> RowGraph::own_numbers() const {
  std::vector<std::int32_t> numbers(loads_.size());
  for (Index i = 0; i < std::ssize(numbers); ++i)
    numbers[i] = is_heavy(i) ? linking_row : narrow<std::int32_t>(model_.held_rows().begin + i);
  return numbers;
}

// Shiloach and Vishkin's method. Each row points to an earlier row of its block, or to itself.
std::vector<std::int32_t> RowGraph::find_blocks() const {
  std::vector<std::int32_t> firsts = own_numbers();
  while (join_blocks(firsts)) {
    while (halve_paths(firsts)) poll_();
  }
  return firsts;
}

/// Each column points the rows that its own rows point to at the least of them. False if none did.
bool RowGraph::join_blocks(std::vector<std::int32_t>& firsts) const {
  bool has_joined = false;
  for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
    const std::vector<std::int32_t> met = route.fetch(firsts);
    std::vector<std::int32_t> from;
    std::vector<std::int32_t> to;
    for (Index c = 0; c < batch.size(); ++c) {
      const std::int32_t least = least_unlinked(batch.of_column(met, c));
      for (const std::int32_t first : batch.of_column(met, c)) {
        if (first > least) from.push_back(first);
      }
      to.resize(from.size(), least);
    }
    has_joined |= !from.empty();
    RowRoute(model_, from)
        .combine(
            firsts, [&](Index k) { return to[k]; },
            [](std::int32_t& first, std::int32_t other) { first = std::min(first, other); });
  });
  return model_.comm.any(has_joined);
}

bool RowGraph::halve_paths(std::vector<std::int32_t>& firsts) const {
  std::vector<std::int32_t> further = RowRoute(model_, rows_named(model_, firsts)).fetch(firsts);
  std::swap(firsts, further);
  return model_.comm.any(firsts != further);
}

/// Sorted, from each held row to its neighbours. A column is a star about its first row.
std::vector<std::array<std::int32_t, 2>> RowGraph::held_edges() const {
  using Edge = std::array<std::int32_t, 2>;
  const std::vector<std::int32_t> numbers = own_numbers();
  std::vector<Edge> edges;
  for_each_short([&](const ColumnBatch& batch, RowRoute& route) {
    const std::vector<std::int32_t> rows = route.fetch(numbers);
    std::vector<std::vector<Edge>> outgoing(model_.comm.size());
    for (Index c = 0; c < batch.size(); ++c) {
      const std::int32_t centre = least_unlinked(batch.of_column(rows, c));
      for (const std::int32_t row : batch.of_column(rows, c)) {
        if (row <= centre) continue;
        outgoing[model_.holder_of(row)].push_back({row, centre});
        outgoing[model_.holder_of(centre)].push_back({centre, row});
      }
    }
    for (const std::vector<Edge>& part : model_.comm.exchange(outgoing))
      edges.insert(edges.end(), part.begin(), part.end());
  });
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

bool RowGraph::can_cut() {
#ifdef PETSC_HAVE_PTSCOTCH
  return true;
#else
  return false;
#endif
}

std::vector<std::int32_t> RowGraph::cut() const {
  const Communicator& comm = model_.comm;
  const Range held = model_.held_rows();
  std::vector<PetscInt> starts(held.size() + 1);
  std::vector<PetscInt> neighbours;
  for (const auto [row, neighbour] : held_edges()) {
    ++starts[row - held.begin + 1];
    neighbours.push_back(neighbour);
  }
  narrow<PetscInt>(comm.sum(std::ssize(neighbours)));  // PT-Scotch counts all edges in this type.
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  // A row weighs one, and its part of so many more that the sum of all still fits.
  const double room = to_double(std::min(10 * model_.rows(), (INT32_MAX - model_.rows()) / 2));
  Vector loads = loads_;
  for (Index i = 0; i < held.size(); ++i) loads[i] = is_heavy(i) ? 0 : loads[i];
  const double total = std::max(1.0, comm.sum(std::reduce(loads.begin(), loads.end())));
  std::vector<PetscInt> weights(held.size());
  std::ranges::transform(loads, weights.begin(), [&](double load) {
    return 1 + static_cast<PetscInt>(load / total * room);
  });

  const PetscScope petsc;
  PetscHandle<Mat, MatDestroy> graph;
  PetscHandle<MatPartitioning, MatPartitioningDestroy> partitioner;
  PetscHandle<IS, ISDestroy> parts;
  return comm.agree([&] {
    const auto count = narrow<PetscInt>(held.size());
    comm.check_in();
    check_petsc(MatCreateMPIAdj(comm.handle(), count, narrow<PetscInt>(model_.rows()),
                                handed_over(starts), handed_over(neighbours), nullptr,
                                graph.address()));
    check_petsc(MatPartitioningCreate(comm.handle(), partitioner.address()));
    check_petsc(MatPartitioningSetType(partitioner, MATPARTITIONINGPTSCOTCH));
    check_petsc(MatPartitioningSetAdjacency(partitioner, graph));
    check_petsc(MatPartitioningSetVertexWeights(partitioner, handed_over(weights)));
    comm.check_in();
    check_petsc(MatPartitioningApply(partitioner, parts.address()));
    const PetscInt* part = nullptr;
    check_petsc(ISGetIndices(parts, &part));
    std::vector<std::int32_t> ranks(count);
    for (Index i = 0; i < count; ++i)
      ranks[i] = is_heavy(i) ? linking_row : narrow<std::int32_t>(part[i]);
    check_petsc(ISRestoreIndices(parts, &part));
    return ranks;
  });
}

}  // namespace widelp
