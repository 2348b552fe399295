#include "normal/pattern.hpp"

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

std::vector<Node> natural_order(Index count) {
  std::vector<Node> order(narrow<Node>(count));
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::vector<Node> places_in(std::span<const Node> order) {
  std::vector<Node> places(order.size());
  for (Node k = 0; k < std::ssize(order); ++k) places[order[k]] = k;
  return places;
}

Pattern transpose(const Pattern& pattern, Index rows) {
  return collect(rows, [&](auto add) {
    for (Node j = 0; j < pattern.columns(); ++j) {
      for (const Node i : pattern.column(j)) add(i, j);
    }
  });
}

Pattern triangle_of(Poller& poller, const Pattern& cliques, Node columns, Node nodes) {
  std::vector<Index> starts;
  std::vector<std::span<const Node>> tails;
  sort_into(columns, starts, tails, [&](auto add) {
    for (Node k = 0; k < cliques.columns(); ++k) {
      for (auto tail = cliques.column(k); tail.size() > 1 && tail[0] < columns;) {
        const Node first = tail[0];
        add(first, tail = tail.subspan(1));
      }
    }
  });
  double pairs = 0;
  for (const auto tail : tails) pairs += to_double(std::ssize(tail));
  Pattern triangle;
  triangle.starts.reserve(columns + 1);
  PatternBuilder builder(nodes);
  poller.for_each(columns, poller.comm().max(pairs) * cost::scattered_entry, [&](Index j) {
    builder.start(j);
    for (Index k = starts[j]; k < starts[j + 1]; ++k) builder.add(tails[k]);
    builder.append_to(triangle);
  });
  return triangle;
}

Pattern graph_of(const Pattern& triangle, Node nodes) {
  return collect(nodes, [&](auto add) {
    for (Node j = 0; j < triangle.columns(); ++j) {
      for (const Node i : triangle.column(j)) {
        if (i == j) continue;
        add(i, j);
        add(j, i);
      }
    }
  });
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
  poller.for_each(m, to_double(std::ssize(joined)) * cost::listed_entry,
                  [&](Index /*j*/) { whole.append(take_column(unread)); });
  return whole;
}

}  // namespace widelp
