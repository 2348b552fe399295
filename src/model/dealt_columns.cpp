#include "model/dealt_columns.hpp"

#include <numeric>

#include "parallel/route.hpp"

namespace widelp {
namespace {

// A rank may keep so much more than its share, since moving costs about a pass over the columns.
constexpr double bearable_excess = 1.2;
constexpr double few_columns = 50;

/// Collective. Sends column k of the copies to `ranks[k]`.
DealtColumns moved(const DealtColumns& dealt, std::vector<std::int32_t> ranks) {
  struct Head {
    Index number;
    Index length;
    double cost;
    double lower;
    double upper;
  };
  const Model& from = dealt.copies;
  std::vector<std::vector<Entry>> entries(from.comm.size());
  std::vector<Entry> column;
  for (Index k = 0; k < from.local_columns(); ++k) {
    from.matrix.copy_column(k, column);
    entries[ranks[k]].insert(entries[ranks[k]].end(), column.begin(), column.end());
  }
  entries = from.comm.exchange(entries);
  const std::vector<Head> heads = Route(from.comm, std::move(ranks)).forward([&](Index k) {
    return Head{dealt.numbers[k], from.matrix.length(k), from.cost[k], from.lower[k],
                from.upper[k]};
  });

  DealtColumns arrived{Model(from.comm, from.rows()), {}, dealt.total};
  auto sender = entries.begin();
  std::span<const Entry> unread = *sender;
  for (const Head& head : heads) {
    while (std::ssize(unread) < head.length) unread = *++sender;
    arrived.copies.add_column(head.cost, head.lower, head.upper, unread.first(head.length));
    arrived.numbers.push_back(head.number);
    unread = unread.subspan(head.length);
  }
  return arrived;
}

}  // namespace

DealtColumns deal_columns(const Model& source, std::span<const Index> columns) {
  const Communicator& comm = source.comm;
  const std::vector<Index> counts = comm.gather_each(std::ssize(columns));
  DealtColumns dealt{Model(comm, source.rows()), {}, std::reduce(counts.begin(), counts.end())};
  dealt.copies.copy_columns(source, columns);
  for (const Index j : columns) dealt.numbers.push_back(source.first_column + j);
  const double share = to_double(dealt.total) / comm.size();
  if (to_double(std::ranges::max(counts)) <= bearable_excess * share + few_columns) return dealt;

  // In turn, so that each rank also gets its part of the long ones.
  std::vector<std::int32_t> ranks;
  Index place = std::reduce(counts.begin(), counts.begin() + comm.rank());
  while (ranks.size() < columns.size())
    ranks.push_back(narrow<std::int32_t>(place++ % comm.size()));
  return moved(dealt, std::move(ranks));
}

}  // namespace widelp
