#include "normal/ldl/supernodes.hpp"

#include <algorithm>

namespace widelp {
namespace {

/// The longest column that is faster alone than as a fourth of a panel.
constexpr Node longest_thin = 8;
/// A flat supernode is formed with its triangle, whose zeros then still cost little.
constexpr Node widest_flat = 32;

/// Enough for the full speed of BLAS-3. Every rank factors and solves the triangle of a shared
/// panel, and narrower ones would cost more in collectives than they save there.
Node widest_panel(int ranks) { return ranks > 1 ? 160 : 256; }

double flat_panel_cost(double width, double below) {
  return panel_cost(0, below) + width * below * (2 + cost::dense_flop * below);
}

class Amalgamation {
 public:
  Amalgamation(const EliminationTree& tree, Node end, int ranks)
      : tree_(tree),
        end_(end),
        ranks_(ranks),
        wave_cost_(2 * (cost::usual_solves + 1) * cost::collective(ranks)),
        widths_(tree.size(), 1),
        below_(tree.below),
        heads_(natural_order(tree.size())),
        waves_(ranks > 1 ? tree.size() + 1 : 0),
        is_thin_(tree.size()),
        is_flat_(tree.size(), ranks == 1 ? 1 : 0) {
    for (Node j = 0; j <= tree.size(); ++j) merge_children(j);
    for (Node j = tree.size() - 1; j >= 0; --j) heads_[j] = heads_[heads_[j]];
    for (Node j = 0; j < tree.size(); ++j) {
      if (is_thin_[j] == 0 && heads_[j] == j && widths_[j] == 1) is_thin_[j] = may_be_thin(j);
    }
  }

  [[nodiscard]] Supernodes lay_out() const {
    std::vector<Node> heads = thin_columns();
    Supernodes result = {.thin = narrow<Node>(heads.size())};
    for (Node j = 0; j < tree_.size(); ++j) {
      if (takes_part(j) && heads_[j] == j && is_thin_[j] == 0) heads.push_back(j);
    }
    const auto panels_of = [&](Node head) {
      return (widths_[head] - 1) / widest_panel(ranks_) + 1;
    };
    std::vector<Node> numbers(tree_.size());  // Of each head's first panel.
    for (const Node head : heads) {
      numbers[head] = result.size();
      const Node first = result.firsts.back();
      for (Node k = 0, panels = panels_of(head); k < panels; ++k) {
        result.firsts.push_back(
            first +
            narrow<Node>(panels == 1 ? widths_[head] : even_share(widths_[head], k, panels).end));
        result.parents.push_back(result.size() + 1);
        result.is_flat.push_back(is_flat_[head] != 0);
      }
    }
    for (const Node head : heads) {
      const Node parent = tree_.parents[head];
      result.parents[numbers[head] + panels_of(head) - 1] =
          takes_part(parent) ? numbers[heads_[parent]] : -1;
    }
    std::vector<Node> next = result.firsts;
    result.order.resize(result.firsts.back());
    for (Node j = 0; j < tree_.size(); ++j) {
      if (takes_part(j)) result.order[next[numbers[heads_[j]]]++] = tree_.order[j];
    }
    return result;
  }

 private:
  [[nodiscard]] bool takes_part(Node j) const { return j < tree_.size() && tree_.order[j] < end_; }

  /// Within windows that stay in the cache, they go by their height in the tree and by length. Then
  /// few wait for the one before, and the processor can foresee where their loops end.
  [[nodiscard]] std::vector<Node> thin_columns() const {
    constexpr Index window = 4096;
    constexpr Node tallest = 15;  // Those above it keep their order.
    constexpr Node lengths = 16;
    std::vector<Node> heights(tree_.size() + 1);
    std::vector<Node> columns;
    for (Node j = 0; j < tree_.size(); ++j) {
      if (is_thin_[j] == 0) continue;
      columns.push_back(j);
      Node& parent = heights[tree_.parents[j]];
      parent = std::clamp(heights[j] + 1, parent, tallest);
    }
    std::vector<Index> starts;
    std::vector<Node> sorted;
    for (Index first = 0; first < std::ssize(columns); first += window) {
      const std::span part =
          std::span(columns).subspan(first, std::min(window, std::ssize(columns) - first));
      sort_into(tallest * lengths + 1, starts, sorted, [&](auto add) {
        for (const Node j : part)
          add(heights[j] * lengths + (heights[j] < tallest ? std::min(below_[j], lengths - 1) : 0),
              j);
      });
      std::ranges::copy(sorted, part.begin());
    }
    return columns;
  }

  [[nodiscard]] std::uint8_t may_be_thin(Node j) const {
    std::uint8_t all_thin = ranks_ == 1 && takes_part(j) ? 1 : 0;
    tree_.for_each_child(j, [&](Node child) { all_thin &= is_thin_[child]; });
    return all_thin;
  }

  /// With its share of the substitutions.
  [[nodiscard]] double cost_of(double width, double below, bool is_flat) const {
    const double entries = width * (below + (is_flat ? 0 : width / 2));
    const double factor = is_flat ? flat_panel_cost(width, below) : panel_cost(width, below);
    const double solve =
        2 * (cost::streamed_entry * entries + cost::scattered_entry * below + 4 * cost::short_loop);
    const double work = factor + cost::usual_solves * solve;
    if (ranks_ == 1) return work;
    const double triangle =
        panel_cost(width, 0) + cost::usual_solves * cost::streamed_entry * width * width;
    return cost::blas_call * ranks_ + cost::reduced_entry * entries + triangle + work / ranks_;
  }
  [[nodiscard]] double cost_of(Node j) const {
    return cost_of(widths_[j], below_[j], is_flat_[j] != 0);
  }

  [[nodiscard]] bool stay_flat(Node j, Node head) const {
    return head != tree_.parents[j] && is_flat_[j] != 0 && is_flat_[head] != 0 &&
           widths_[j] + widths_[head] <= widest_flat;
  }

  /// Of one panel for both, with so many rows below it.
  [[nodiscard]] double gain(Node j, Node head, Node below) const {
    return cost_of(j) + cost_of(head) -
           cost_of(widths_[j] + widths_[head], below, stay_flat(j, head));
  }

  void merge(Node j, Node head, Node below) {
    is_flat_[head] = stay_flat(j, head) ? 1 : 0;
    heads_[j] = head;
    widths_[head] += widths_[j];
    below_[head] = below;
  }

  /// A child that alone keeps its parent waiting saves a wave by joining it.
  void merge_latest_child(Node parent) {
    Node latest = -1;
    Node others = 0;  // The waves before the parent, but for that child.
    tree_.for_each_child(parent, [&](Node j) {
      if (latest < 0 || waves_[j] > waves_[latest]) std::swap(j, latest);
      if (j >= 0) others = std::max(others, waves_[j] + 1);
    });
    if (latest < 0) return;
    waves_[parent] = waves_[latest] + 1;
    if (!takes_part(parent)) return;
    const bool saves = others <= waves_[latest] && widths_[latest] % widest_panel(ranks_) != 0;
    if (gain(latest, parent, below_[parent]) + (saves ? wave_cost_ : 0) <= 0) return;
    merge(latest, parent, below_[parent]);
    waves_[parent] = std::max(others, waves_[latest]);
  }

  void merge_children(Node parent) {
    if (takes_part(parent) && below_[parent] <= longest_thin)
      is_thin_[parent] = may_be_thin(parent);
    const auto is_open = [&](Node j) {
      return takes_part(j) && is_thin_[j] == 0 && heads_[j] == j;
    };
    const auto gain_upwards = [&](Node j) {
      return takes_part(parent) ? gain(j, parent, below_[parent]) : -1;
    };
    if (ranks_ > 1) merge_latest_child(parent);
    Node tallest = -1;
    tree_.for_each_child(parent, [&](Node j) {
      if (is_open(j) && (tallest < 0 || below_[j] > below_[tallest])) tallest = j;
    });
    if (tallest < 0) return;
    if (gain_upwards(tallest) > 0) merge(tallest, parent, below_[parent]);

    // Single columns first, which would one by one join the parent and fill its triangle.
    const Node front = parent < tree_.size() ? tree_.below[parent] + 1 : 0;
    for (const bool is_last_pass : {false, true}) {
      Node sibling = -1;
      tree_.for_each_child(parent, [&](Node j) {
        if (!is_open(j) || (!is_last_pass && is_flat_[j] == 0)) return;
        const bool may_join = sibling >= 0 && (is_last_pass || stay_flat(j, sibling));
        const Node joint = may_join ? std::min(front, below_[j] + below_[sibling]) : 0;
        const double sideways = may_join ? gain(j, sibling, joint) : 0;
        if (is_last_pass && gain_upwards(j) > std::max(sideways, 0.0)) {
          merge(j, parent, below_[parent]);
        } else if (sideways > 0) {
          merge(j, sibling, joint);
        } else {
          sibling = j;
        }
      });
    }
  }

  const EliminationTree& tree_;
  Node end_;
  int ranks_;
  double wave_cost_;  // The collectives of shared supernodes that do not depend on each other.
  // By position in the tree. A supernode is known by its last column, its head.
  std::vector<Node> widths_;
  std::vector<Node> below_;
  std::vector<Node> heads_;
  std::vector<Node> waves_;  // That must go before it, if it is shared.
  std::vector<std::uint8_t> is_thin_;
  std::vector<std::uint8_t> is_flat_;
};

}  // namespace

std::vector<Node> Supernodes::by_place() const {
  std::vector<Node> numbers(firsts.back());
  for (Node s = 0; s < size(); ++s)
    std::fill(numbers.begin() + firsts[s], numbers.begin() + firsts[s + 1], s);
  return numbers;
}

double panel_cost(double width, double below) {
  constexpr double overhead = 50;
  const double entries = width * (below + width / 2);
  const double flops = width * (below * (below + width) + width * width / 3);
  return overhead + cost::dense_flop * flops + 2 * entries +
         below * (cost::short_loop + below / 2 * cost::scattered_entry);
}

Supernodes amalgamate(const EliminationTree& tree, Node end, int ranks) {
  return Amalgamation(tree, end, ranks).lay_out();
}

}  // namespace widelp
