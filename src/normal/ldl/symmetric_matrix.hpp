#pragma once

#include "model/model.hpp"
#include "normal/pattern.hpp"

namespace widelp {

/// The entries below the diagonal of Σ weight · u uᵀ, over sparse vectors u. They are never stored,
/// but added to a factor a column at a time.
class OuterProducts {
 public:
  Pattern nodes;  ///< Cliques.
  Vector values;
  Vector weights;

  /// Follows any change of `nodes`.
  void index(Node columns);

  /// Calls `add(i, value)` for the terms of the entries (i, j).
  template <class Add>
  void add_column(Node j, Add add) const {
    const Node* node = nodes.rows.data();
    const double* value = values.data();
    for (const Tail* tail = &tails_[tail_starts_[j]]; tail != &tails_[tail_starts_[j + 1]];
         ++tail) {
      // Each tail starts somewhere else, so the processor cannot know what to fetch.
      __builtin_prefetch(node + tail[read_ahead].first);
      __builtin_prefetch(value + tail[read_ahead].first);
      const double factor = weights[tail->vector] * value[tail->first];
      const Index end = tail->end;
      for (Index k = tail->first + 1; k < end; ++k) add(node[k], factor * value[k]);
    }
  }

  /// What that costs for all of these columns.
  [[nodiscard]] double cost(Range columns) const;

 private:
  static constexpr Index read_ahead = 8;

  /// A vector from one of its entries on, but for the last.
  struct Tail {
    std::int32_t first;
    std::int32_t end;
    std::int32_t vector;
  };

  std::vector<Index> tail_starts_;
  std::vector<Tail> tails_;
};

/// A matrix as a factor reads it, by places in the order of elimination. Below the diagonal it is
/// the sum of the listed entries and the products, and of those of all ranks where they share
/// nodes.
struct SymmetricMatrix {
  Vector diagonal;  ///< The same on all ranks that share a node. Its signs are those of the pivots.
  Pattern pattern;
  Vector values;
  OuterProducts products;

  template <class Add>
  void add_column(Node j, Add add) const {
    if (!values.empty()) {
      for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k)
        add(pattern.rows[k], values[k]);
    }
    if (!products.values.empty()) products.add_column(j, add);
  }

  [[nodiscard]] double cost(Range columns) const;
};

}  // namespace widelp
