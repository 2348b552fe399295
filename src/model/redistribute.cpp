#include "model/redistribute.hpp"

#include <numeric>

#include "model/column_mover.hpp"

namespace widelp {
namespace {

// A rank may keep so much more than its share, since moving costs about a pass over the columns.
constexpr double bearable_excess = 1.2;
constexpr double few_columns = 50;

/// Collective. Sends the columns to the ranks in turn, so that each also gets its part of the long
/// ones. `place` counts those of the lower ranks.
void move_in_turn(const Model& source, std::span<const Index> columns, Index place,
                  RedistributedColumns& result) {
  struct Head {
    Index number;
    double cost;
    double lower;
    double upper;
  };
  ColumnMover<Head> mover(source.comm);
  std::vector<Entry> column;
  for (const Index j : columns) {
    source.matrix.copy_column(j, column);
    mover.add(narrow<int>(place++ % source.comm.size()),
              {source.first_column + j, source.cost[j], source.lower[j], source.upper[j]}, column);
  }
  mover.exchange().read_all([&](const Head& head, std::span<const Entry> entries) {
    result.copies.add_column(head.cost, head.lower, head.upper, entries);
    result.numbers.push_back(head.number);
  });
}

}  // namespace

RedistributedColumns redistribute_columns(const Model& source, std::span<const Index> columns) {
  const Communicator& comm = source.comm;
  const std::vector<Index> counts = comm.gather_each(std::ssize(columns));
  RedistributedColumns result{
      Model(comm, source.rows()), {}, std::reduce(counts.begin(), counts.end())};
  const double share = to_double(result.total) / comm.size();
  if (to_double(std::ranges::max(counts)) > bearable_excess * share + few_columns) {
    move_in_turn(source, columns, std::reduce(counts.begin(), counts.begin() + comm.rank()),
                 result);
  } else {
    result.copies.copy_columns(source, columns);
    for (const Index j : columns) result.numbers.push_back(source.first_column + j);
  }
  return result;
}

}  // namespace widelp
