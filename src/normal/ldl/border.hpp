#pragma once

#include <functional>

#include "normal/factorization.hpp"
#include "normal/ldl/panel.hpp"

namespace widelp {

/// The supernodes of an L D Lᵀ that all ranks share. Its matrix is a sum with a term from each
/// rank.
///
/// The rows are dealt out to the ranks. Each keeps the triangle of a supernode and its own rows
/// below that, so memory and work divide. Supernodes that do not depend on each other form a
/// *wave*, which takes the collectives of one.
class Border {
 public:
  struct Shape {
    Node first;
    Node width;
    std::span<const Node> rows;  ///< Below its triangle, in order.
  };
  /// The part of a supernode in which this rank's term has entries.
  struct Term {
    std::span<const Node> nodes;  ///< Its rows, in order. The first are its columns too.
    Node width;
  };

  /// Collective. The supernodes are in the order of elimination, and their rows must outlive this.
  /// `is_met` tells, from their first node on, where this rank's term has entries.
  Border(Poller& poller, const std::vector<Shape>& shapes, const std::vector<bool>& is_met);

  [[nodiscard]] Index size() const { return std::ssize(supernodes_); }
  [[nodiscard]] Term term_of(Index s) const {
    return {terms_.column(s), supernodes_[s].term_width};
  }
  /// The supernodes whose terms are sent at once.
  [[nodiscard]] const std::vector<Range>& batches() const { return batches_; }
  /// Without forming the terms. It is the same on all ranks.
  [[nodiscard]] Factorization::Estimate estimate() const;

  /// A factorization is `clear`, then for each batch `add_term` for its supernodes and
  /// `send_terms`, and then `factor`. Only the last two communicate. `pivots` are those of all
  /// nodes.
  void clear(std::span<const double> diagonal);
  void add_term(Index s, Panel term);
  void send_terms(Index batch);
  void factor(Pivots pivots);

  /// Collective, like the next. x ← L⁻¹ x, where x is the sum of the ranks' values before, and the
  /// same on all after.
  void forward(std::span<double> x);
  /// x ← L⁻ᵀ x, where x is the same on all ranks.
  void backward(std::span<double> x);

 private:
  struct Supernode : Shape {
    Node term_width = 0;
    Index storage = 0;
    Index leading = 0;  ///< The triangle, and then the own rows.
  };

  /// Consecutive rows that go to one rank: a line of the cache.
  static constexpr Node dealt_rows = 8;
  /// Entries in transit at once. They stay in the outer cache, and are small beside a rank's share.
  static constexpr Index batch_entries = Index{1} << 19;

  static bool is_run(std::span<const Node> sorted) {
    return sorted.back() - sorted.front() == std::ssize(sorted) - 1;
  }
  static Index total(const std::vector<Index>& counts) {
    return std::reduce(counts.begin(), counts.end());
  }
  /// Never shrinks, since growing again would clear the memory again.
  static std::span<double> room_for(Vector& buffer, Index count) {
    if (std::ssize(buffer) < count) resize_long(buffer, count);
    return std::span(buffer).first(count);
  }

  [[nodiscard]] int owner_of(Node row) const { return (row - first_) / dealt_rows % ranks_; }
  [[nodiscard]] Panel panel_of(Index s) {
    return {&values_[supernodes_[s].storage], supernodes_[s].leading};
  }
  [[nodiscard]] Slice triangle(Index s) const;
  [[nodiscard]] Slice below(Index s) const;
  /// Calls `visit(target, rows)` for each run of the supernode's rows that are columns of another.
  void for_each_target(Index s, auto visit) const;
  [[nodiscard]] double update_cost(Index s, Range run) const;

  void form_waves();
  void form_batches();
  void announce_terms();

  void factor_triangles(std::span<const Node> wave, Pivots pivots);
  std::vector<Index> gather_rows(std::span<const Node> wave, Pivots pivots);
  void update(Index source, Index target, Range run);
  void sum_wave(std::span<const Node> wave, std::span<double> x);

  Poller& poller_;
  int rank_;
  int ranks_;
  Node first_ = 0;
  std::vector<Supernode> supernodes_;
  std::vector<Node> by_node_;  // The supernode of each, from `first_` on.
  Pattern own_rows_;           // Below each triangle.
  Pattern terms_;
  Pattern waves_;
  std::vector<Range> batches_;
  Index entries_ = 0;
  Index largest_wave_ = 0;  // In entries, of all ranks.

  /// What a rank sends of a term: these columns, counted from the supernode's first, in these rows
  /// of the receiver's panel.
  struct Piece {
    Node supernode;
    std::span<const Node> columns;
    std::span<const Node> rows;
  };
  std::vector<std::vector<Node>> announced_;  // By sender. The pieces point into it.
  std::vector<std::vector<Piece>> pieces_;    // By batch, and then in the order of arrival.
  std::vector<std::vector<Index>> sent_;      // By batch, the entries for each rank,
  std::vector<std::vector<Index>> received_;  // and from each.
  std::vector<Index> next_sent_;              // For each rank, the place in `outgoing_`.

  Vector values_;
  PanelKernels kernels_;
  Vector outgoing_;
  Vector incoming_;
  Vector scaled_;  // −L D below a triangle, row after row.
  Vector product_;
  std::vector<Node> places_;
};

}  // namespace widelp
