#include "transform/blocks/row_graph.hpp"

#include <algorithm>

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

// Shiloach and Vishkin's method. Each row points to an earlier row of its block, or to itself.
std::vector<std::int32_t> RowGraph::find_blocks() const {
  std::vector<std::int32_t> firsts(loads_.size());
  for (Index i = 0; i < std::ssize(firsts); ++i)
    firsts[i] = is_heavy(i) ? linking_row : narrow<std::int32_t>(model_.held_rows().begin + i);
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

}  // namespace widelp
