#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "normal/blocks/border.hpp"
#include "normal/pattern.hpp"

namespace widelp {

/// Σ weight · u uᵀ over sparse vectors u, whose nodes ascend. The sum is read a column at a time up
/// to the border, and added to the border as a whole.
class OuterProducts {
 public:
  Vector weights;

  /// Appends an entry to the vector being built.
  void push(std::int32_t node, double value) {
    nodes_.push_back(node);
    values_.push_back(value);
  }
  void end_vector() { starts_.push_back(narrow<std::int32_t>(nodes_.size())); }
  /// Follows the last vector. The border begins at node `border`.
  void index(Index border);

  [[nodiscard]] Index entries() const { return nodes_.size(); }
  [[nodiscard]] std::span<const std::int32_t> nodes(Index k) const {
    return {nodes_.data() + starts_[k], nodes_.data() + starts_[k + 1]};
  }
  [[nodiscard]] double* values(Index k) { return values_.data() + starts_[k]; }
  [[nodiscard]] const double* values(Index k) const { return values_.data() + starts_[k]; }

  /// Adds column j of the lower triangle into `sums`, and returns its diagonal entry apart.
  double add_column(Index j, double* sums) const {
    double diagonal = 0;
    for (const Tail& tail : tails(j)) {
      const double factor = weights[tail.vector] * values_[tail.first];
      diagonal += factor * values_[tail.first];
      for (Index k = tail.first + 1; k < tail.end; ++k) sums[nodes_[k]] += factor * values_[k];
    }
    return diagonal;
  }

  /// Adds the rows of column j.
  void add_pattern(Index j, PatternBuilder& builder) const {
    for (const Tail& tail : tails(j)) builder.add(nodes(tail).subspan(1));
  }

  /// Collective, for the pauses alone.
  void add_to(Poller& poller, double cost, Border& border) const;

  /// What reading all columns costs, and `add_to`.
  [[nodiscard]] double columns_cost() const;
  [[nodiscard]] double border_cost(const Border& border) const;

 private:
  /// A vector from one of its entries on.
  struct Tail {
    std::int32_t first;
    std::int32_t end;
    std::int32_t vector;
  };

  [[nodiscard]] std::span<const Tail> tails(Index node) const {
    return {tails_.data() + tail_starts_[node], tails_.data() + tail_starts_[node + 1]};
  }
  [[nodiscard]] std::span<const std::int32_t> nodes(const Tail& tail) const {
    return {nodes_.data() + tail.first, nodes_.data() + tail.end};
  }

  std::vector<std::int32_t> starts_{0};
  Buffer<std::int32_t> nodes_;
  Buffer<double> values_;
  Index border_ = 0;
  std::vector<std::int32_t> tail_starts_;  // By first node; the whole border counts as one.
  Buffer<Tail> tails_;
};

}  // namespace widelp
