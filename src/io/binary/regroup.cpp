#include "io/binary/regroup.hpp"

#include <algorithm>
#include <numeric>

#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// A counting sort, which keeps the order within a line.
LineBlock sort_by_line(Range lines, const std::vector<std::vector<Cell>>& parts) {
  LineBlock block = {lines, std::vector<Index>(lines.size() + 2), {}};
  for (const auto& part : parts) {
    for (const Cell& cell : part) ++block.starts[cell.line - lines.begin + 2];
  }
  std::partial_sum(block.starts.begin(), block.starts.end(), block.starts.begin());
  block.cells.resize(block.starts.back());
  for (const auto& part : parts) {
    for (const Cell& cell : part) block.cells[block.starts[cell.line - lines.begin + 1]++] = cell;
  }
  return block;
}

}  // namespace

LineBlock regroup_by_line(const Communicator& comm, Index lines, const CellSource& source,
                          const std::string& what) {
  // Cells are counted by bands of lines, so that no rank holds a count for every line.
  constexpr Index bands_per_rank = 256;
  const Index width = lines / (bands_per_rank * comm.size()) + 1;
  std::vector<Index> own_counts((lines + width - 1) / width);
  source([&](Cell cell) { ++own_counts[cell.line / width]; });
  std::vector<Index> counts = own_counts;
  comm.sum_each(std::span(counts));

  const Index total = std::reduce(counts.begin(), counts.end()) + std::ssize(counts);
  std::vector<Index> owners;
  std::vector<Index> sent(comm.size());
  Index received = 0;
  for (Index band = 0, before = 0; band < std::ssize(counts); before += counts[band++] + 1) {
    owners.push_back(before * comm.size() / total);
    sent[owners.back()] += own_counts[band];
    if (owners.back() == comm.rank()) received += counts[band];
  }
  const auto first_line = [&](Index rank) {
    return std::min(lines, width * (std::ranges::lower_bound(owners, rank) - owners.begin()));
  };
  const Range own = {first_line(comm.rank()), first_line(comm.rank() + 1)};
  const Index held = received + std::max(received, std::reduce(sent.begin(), sent.end()));
  require_memory(comm, to_double(held) * sizeof(Cell) + to_double(own.size()) * sizeof(Index),
                 what);

  std::vector<std::vector<Cell>> parts(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) parts[rank].reserve(sent[rank]);
  source([&](Cell cell) { parts[owners[cell.line / width]].push_back(cell); });
  parts = comm.exchange(parts);
  return sort_by_line(own, parts);
}

}  // namespace widelp
