#include "normal/pattern.hpp"

#include <numeric>

#include "normal/cost.hpp"

namespace widelp {
namespace {

/// Some columns of a pattern as one message: for each, its length and its rows.
std::vector<std::int32_t> to_message(const Pattern& pattern, Range columns) {
  std::vector<std::int32_t> message;
  message.reserve(pattern.starts[columns.end] - pattern.starts[columns.begin] + columns.size());
  for (Index j = columns.begin; j < columns.end; ++j) {
    const auto rows = pattern.column(j);
    message.push_back(narrow<std::int32_t>(rows.size()));
    message.insert(message.end(), rows.begin(), rows.end());
  }
  return message;
}

std::span<const std::int32_t> take_column(std::span<const std::int32_t>& message) {
  const auto rows = message.subspan(1, message[0]);
  message = message.subspan(1 + rows.size());
  return rows;
}

/// The union within this rank's even share of the columns.
Pattern unite_share(Poller& poller, const Pattern& own, double pass_cost) {
  const Communicator& comm = poller.comm();
  const Index m = own.columns();
  std::vector<std::vector<std::int32_t>> outgoing(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    poller.announce(pass_cost / comm.size());
    outgoing[rank] = to_message(own, even_share(m, rank, comm.size()));
  }
  const auto incoming = comm.exchange(outgoing);
  std::vector<std::span<const std::int32_t>> unread(incoming.begin(), incoming.end());
  Pattern share;
  PatternBuilder builder(m);
  const Range columns = even_share(m, comm.rank(), comm.size());
  poller.for_each(columns.size(), pass_cost, [&](Index k) {
    builder.start(columns.begin + k);
    for (auto& message : unread) builder.add(take_column(message));
    builder.append_to(share);
  });
  return share;
}

}  // namespace

Permuted permute(const Pattern& pattern, std::span<const Index> order, Triangle triangle) {
  const Index m = pattern.columns();
  std::vector<Index> place(m);
  for (Index k = 0; k < m; ++k) place[order[k]] = k;
  const auto for_each_entry = [&, lower = triangle == Triangle::lower](auto visit) {
    for (Index j = 0; j < m; ++j) {
      for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
        const Index a = place[pattern.rows[k]];
        const Index column = lower ? std::min(a, place[j]) : std::max(a, place[j]);
        visit(k, a + place[j] - column, column);
      }
    }
  };
  std::vector<Index> starts(m + 1);
  for_each_entry([&](Index /*k*/, Index /*row*/, Index column) { ++starts[column + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Permuted permuted = {{starts, std::vector<Index>(pattern.entries())},
                       std::vector<Index>(pattern.entries())};
  for_each_entry([&](Index k, Index row, Index column) {
    permuted.positions[k] = starts[column]++;
    permuted.pattern.rows[permuted.positions[k]] = row;
  });
  return permuted;
}

Pattern unite(const Pattern& first, const Pattern& second) {
  Pattern both;
  both.rows.reserve(first.entries() + second.entries());
  PatternBuilder builder(first.columns());
  for (Index j = 0; j < first.columns(); ++j) {
    const auto rows = first.column(j);
    if (second.column(j).size() == 1) {
      both.rows.insert(both.rows.end(), rows.begin(), rows.end());
      both.starts.push_back(std::ssize(both.rows));
      continue;
    }
    builder.start(j);
    builder.add(rows);
    builder.add(second.column(j));
    builder.append_to(both);
  }
  return both;
}

Pattern unite(Poller& poller, Pattern own) {
  const Communicator& comm = poller.comm();
  if (comm.size() == 1) return own;
  const Index m = own.columns();
  const double pass_cost = to_double(comm.max(own.entries())) * cost::listed_entry;
  const Pattern share = unite_share(poller, own, pass_cost);
  own = {};
  poller.announce(pass_cost);
  const auto joined = comm.gather_joined<std::int32_t>(to_message(share, {0, share.columns()}));
  Pattern whole;
  whole.rows.reserve(joined.size());
  std::span unread(joined);
  poller.for_each(m, to_double(std::ssize(joined)) * cost::listed_entry, [&](Index /*j*/) {
    const auto rows = take_column(unread);
    whole.rows.insert(whole.rows.end(), rows.begin(), rows.end());
    whole.starts.push_back(std::ssize(whole.rows));
  });
  return whole;
}

}  // namespace widelp
