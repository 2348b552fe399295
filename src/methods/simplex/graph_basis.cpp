#include "methods/simplex/graph_basis.hpp"

#include <cmath>
#include <utility>

namespace widelp {

GraphBasis::GraphBasis(const std::vector<Edge>& edges)
    : edges_(edges),
      ground_(narrow<Row>(edges.size())),
      nodes_(ground_ + 1, {ground_, ground_}),
      next_(ground_ + 1),
      previous_(ground_ + 1),
      depths_(ground_ + 1),
      y_(ground_ + 1),
      leverages_(ground_ + 1),
      combination_{Vector(ground_)} {
  for (Row i = 0; i <= ground_; ++i) link(i, i == ground_ ? 0 : i + 1);
  for (Row i = 0; i < ground_; ++i) nodes_[i].edge = i;
  renew_multipliers();
}

inline void GraphBasis::own(Row i, std::int32_t edge, Row parent) {
  const auto& [ends, entries, cost] = edges_[edge];
  const int here = ends[0] == i ? 0 : 1;
  Node& node = nodes_[i];
  node.parent = parent;
  cycles_ -= node.cycle_end != ground_ ? 1 : 0;
  node.cycle_end = parent == ground_ ? ends[1 - here] : ground_;
  cycles_ += node.cycle_end != ground_ ? 1 : 0;
  node.edge = edge;
  node.inverse = 1 / entries[here];
  node.gain = -entries[1 - here] * node.inverse;
  node.price = cost * node.inverse;
}

double GraphBasis::leverage_below(Row parent, const Node& node) const {
  return parent == ground_ ? 1 : node.gain * leverages_[parent];
}

inline void GraphBasis::link(Row first, Row second) {
  next_[first] = second;
  previous_[second] = first;
}

bool GraphBasis::descends(Row i, Row ancestor) const {
  for (auto steps = depths_[i] - depths_[ancestor]; steps > 0; --steps) i = nodes_[i].parent;
  return i == ancestor;
}

/// So far the root's edge counts as one to the ground. This corrects the tree's multipliers.
void GraphBasis::close_cycle(Row root) {
  const Node& node = nodes_[root];
  if (node.cycle_end == ground_) return;
  const double shift =
      node.gain * y_[node.cycle_end] / (1 - node.gain * leverages_[node.cycle_end]);
  Row i = root;
  do {
    y_[i] += shift * leverages_[i];
    i = next_[i];
  } while (depths_[i] > 1);
}

void GraphBasis::renew_multipliers() {
  for (Row i = next_[ground_]; i != ground_; i = next_[i]) {
    const Node& node = nodes_[i];
    own(i, node.edge, node.parent);
    depths_[i] = depths_[node.parent] + 1;
    leverages_[i] = leverage_below(node.parent, node);
    y_[i] = node.price + node.gain * y_[node.parent];
  }
  for (Row i = 0; i < ground_; ++i) close_cycle(i);
}

void GraphBasis::clear_combination() {
  for (const Row i : combination_.rows) {
    combination_.shares[i] = 0;
    nodes_[i].is_listed = false;
  }
  combination_.rows.clear();
}

inline void GraphBasis::supply(Row i, double need) {
  combination_.shares[i] += need * nodes_[i].inverse;
  if (std::exchange(nodes_[i].is_listed, true)) return;
  combination_.rows.push_back(i);
}

/// Meets the need of row i by its edge, which moves it to the parent. A cycle takes it up.
inline void GraphBasis::climb(Row& i, double& need) {
  const Node& node = nodes_[i];
  if (node.cycle_end != ground_) {
    need /= 1 - node.gain * leverages_[node.cycle_end];
    double passed = need * node.gain;
    for (Row k = node.cycle_end; k != i; passed *= nodes_[k].gain, k = nodes_[k].parent)
      supply(k, passed);
  }
  supply(i, need);
  need *= node.gain;
  i = node.parent;
}

const GraphBasis::Combination& GraphBasis::express(const Edge& column) {
  constexpr double cancelled = 1e-11;  // Of the needs where the paths meet: mere rounding.
  clear_combination();
  auto [i, k] = column.ends;
  auto [need, other_need] = column.entries;
  while (depths_[i] > depths_[k]) climb(i, need);
  while (depths_[k] > depths_[i]) climb(k, other_need);
  while (i != k) {
    climb(i, need);
    climb(k, other_need);
  }
  need += other_need;
  if (std::abs(need) > cancelled * std::abs(other_need)) {
    while (i != ground_) climb(i, need);
  }
  return combination_;
}

const GraphBasis::Combination& GraphBasis::express(Vector sides) {
  clear_combination();
  sides.push_back(0);
  for (Row i = previous_[ground_]; i != ground_; i = previous_[i]) {
    Row parent = i;
    climb(parent, sides[i]);
    sides[parent] += sides[i];
  }
  return combination_;
}

/// Cuts off the subtree of `top`, and hangs it below `parent` by an edge of `new_top`. The *stem*
/// between the two tops turns over. Each of its rows is followed by those of its old descendants
/// that are not yet placed. No row's new labels wait for its parent's.
void GraphBasis::rehang(Row top, Row new_top, std::int32_t edge, Row parent) {
  const Row before = previous_[top];
  Row last = before;
  Row placed = -1;  // The top of the old subtree that is placed,
  Row after = -1;   // and the row that followed it.
  double shift = 0;
  double factor = 1;
  for (Row stem = new_top, above = parent; placed != top;) {
    const Node old = nodes_[stem];
    own(stem, std::exchange(edge, old.edge), above);
    if (const Node& node = nodes_[stem]; stem == new_top) {
      shift = (node.price + node.gain * y_[parent] - y_[stem]) / leverages_[stem];
      factor = leverage_below(parent, node) / leverages_[stem];
    }
    const std::int32_t old_depth = depths_[stem];
    const std::int32_t descent = depths_[above] + 1 - old_depth;
    // Up to the placed rows, or to the end of the old subtree. Returns the row that follows.
    const auto append_run = [&](Row i) {
      link(last, i);
      do {
        depths_[i] += descent;
        y_[i] += shift * leverages_[i];
        leverages_[i] *= factor;
        i = next_[last = i];
      } while (i != placed && depths_[i] > old_depth);
      return i;
    };
    if (const Row end = append_run(stem); end != placed) {
      after = end;
    } else if (depths_[after] > old_depth) {
      after = append_run(after);
    }
    above = placed = std::exchange(stem, old.parent);
  }
  link(before, after);
  link(last, next_[parent]);
  link(parent, new_top);
}

/// If the edge of `leaving` is on its tree's cycle, the root's takes its place. Returns the top of
/// what then hangs loose.
GraphBasis::Row GraphBasis::open_cycle(Row leaving) {
  Row root = leaving;
  while (nodes_[root].parent != ground_) root = nodes_[root].parent;
  const Row end = nodes_[root].cycle_end;
  if (leaving == root || !descends(end, leaving)) return leaving;
  rehang(leaving, end, nodes_[root].edge, root);
  return root;
}

void GraphBasis::exchange(Row leaving, std::int32_t entering) {
  if (cycles_ > 0) leaving = open_cycle(leaving);
  auto [inside, other] = edges_[entering].ends;
  if (!descends(inside, leaving)) std::swap(inside, other);
  rehang(leaving, inside, entering, descends(other, leaving) ? ground_ : other);
  close_cycle(inside);
}

}  // namespace widelp
