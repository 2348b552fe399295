#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "normal/poller.hpp"

namespace widelp {

/// A row of a symmetric matrix, or a vertex of its graph.
using Node = std::int32_t;

/// A list of rows for each column. It serves as three things:
///  - a *triangle*, the lower one of a symmetric matrix, whose columns start with their diagonals;
///  - a *graph*, with each edge listed at both ends, and no loops;
///  - *cliques*, each with its nodes in ascending order, as the columns of A are to A D Aᵀ.
struct Pattern {
  std::vector<Index> starts{0};
  std::vector<Node> rows;

  [[nodiscard]] Node columns() const { return static_cast<Node>(starts.size() - 1); }
  [[nodiscard]] Index entries() const { return starts.back(); }
  [[nodiscard]] Index length(Index j) const { return starts[j + 1] - starts[j]; }
  [[nodiscard]] std::span<const Node> column(Index j) const {
    return {rows.data() + starts[j], rows.data() + starts[j + 1]};
  }
  void end_column() { starts.push_back(std::ssize(rows)); }
  void append(std::span<const Node> column) {
    rows.insert(rows.end(), column.begin(), column.end());
    end_column();
  }
  friend bool operator==(const Pattern&, const Pattern&) = default;
};

/// A counting sort. `for_each(add)` is called twice, and calls `add(column, item)` for each item.
template <class Item, class ForEach>
void sort_into(Index columns, std::vector<Index>& starts, std::vector<Item>& items,
               ForEach for_each) {
  starts.assign(columns + 2, 0);
  for_each([counts = starts.data() + 2](Index column, const Item& /*item*/) { ++counts[column]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  items.resize(starts.back());
  for_each([next = starts.data() + 1, sorted = items.data()](Index column, const Item& item) {
    sorted[next[column]++] = item;
  });
  starts.pop_back();
}

template <class ForEach>
Pattern collect(Index columns, ForEach for_each) {
  Pattern pattern;
  sort_into(columns, pattern.starts, pattern.rows, for_each);
  return pattern;
}

/// Builds a triangle column by column, dropping repeated rows.
class PatternBuilder {
 public:
  explicit PatternBuilder(Index rows) : seen_in_(rows, -1), column_(rows + 1) {}

  void start(Index j) {
    j_ = narrow<Node>(j);
    seen_in_[j] = column_[0] = j_;
    length_ = 1;
  }

  void add(std::span<const Node> rows) {
    const Node j = j_;
    Index length = length_;
    for (const Node row : rows) {  // No branch: it could not be predicted.
      column_[length] = row;
      length += seen_in_[row] != j ? 1 : 0;
      seen_in_[row] = j;
    }
    length_ = length;
  }

  void append_to(Pattern& pattern) const { pattern.append(std::span(column_).first(length_)); }

 private:
  std::vector<Node> seen_in_;
  std::vector<Node> column_;
  Index length_ = 0;
  Node j_ = 0;
};

/// 0, 1, 2 and so on.
std::vector<Node> natural_order(Index count);
/// The place of each node in an order.
std::vector<Node> places_in(std::span<const Node> order);

Pattern transpose(const Pattern& pattern, Index rows);

/// The first `columns` columns of the triangle that cliques of these nodes fill. Collective, for
/// the pauses alone.
Pattern triangle_of(Poller& poller, const Pattern& cliques, Node columns, Node nodes);

Pattern graph_of(const Pattern& triangle, Node nodes);

/// The union of the ranks' lower patterns, as the same triangle on every rank. Collective.
Pattern unite(Poller& poller, Pattern own);

}  // namespace widelp
