#include "normal/pattern.hpp"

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
Pattern unite_share(const Communicator& comm, const Pattern& own) {
  const Index m = own.columns();
  std::vector<std::vector<std::int32_t>> outgoing(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    outgoing[rank] = to_message(own, even_share(m, rank, comm.size()));
  }
  const auto incoming = comm.exchange(outgoing);
  std::vector<std::span<const std::int32_t>> unread(incoming.begin(), incoming.end());
  Pattern share;
  PatternBuilder builder(m);
  const Range columns = even_share(m, comm.rank(), comm.size());
  for (Index j = columns.begin; j < columns.end; ++j) {
    builder.start(j);
    for (auto& message : unread) builder.add(take_column(message));
    builder.append_to(share);
  }
  return share;
}

}  // namespace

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

Pattern unite(const Communicator& comm, Pattern own) {
  if (comm.size() == 1) return own;
  const Pattern share = unite_share(comm, own);
  own = {};
  const auto joined = comm.gather_joined<std::int32_t>(to_message(share, {0, share.columns()}));
  Pattern whole;
  whole.rows.reserve(joined.size());
  for (std::span unread(joined); !unread.empty();) {
    const auto rows = take_column(unread);
    whole.rows.insert(whole.rows.end(), rows.begin(), rows.end());
    whole.starts.push_back(std::ssize(whole.rows));
  }
  return whole;
}

}  // namespace widelp
