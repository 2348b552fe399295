#pragma once

#include <optional>

#include "normal/factorization.hpp"
#include "normal/ldl/border.hpp"
#include "normal/ldl/symbolic.hpp"
#include "normal/ldl/symmetric_matrix.hpp"

namespace widelp {

/// The factor L D Lᵀ of a sparse quasi-definite matrix, which has one in any order (Vanderbei,
/// 1995).
///
/// A rank makes its own supernodes from the left: each gathers what the earlier ones subtract from
/// it. Of the shared ones it forms its term in the same way, and hands that to the `Border`.
///
/// Vectors go by place in the order of elimination. Every function is collective.
class Ldl {
 public:
  /// Allocates no factor yet. `poller` and `matrix` must outlive this.
  Ldl(Poller& poller, SymbolicFactor symbolic, const SymmetricMatrix& matrix);

  /// For the busiest rank.
  [[nodiscard]] const Factorization::Estimate& estimate() const { return estimate_; }

  /// Reads the matrix afresh. False if this rank meets a pivot of the wrong sign.
  [[nodiscard]] bool factor();

  /// At the shared nodes x is the sum of the ranks' values before, and the same on all after.
  void solve(std::span<double> x);

 private:
  struct Supernode {
    Node first;
    Node width;
    std::span<const Node> rows;  ///< Below its triangle.
    bool is_flat;                ///< Then it stores no triangle.
    Index storage = 0;

    [[nodiscard]] Index height() const { return width + std::ssize(rows); }
  };
  /// Some rows of an earlier supernode that are columns of a later one.
  struct Update {
    Node source;
    Node first;
    Node count;
  };
  /// The cost of some work on this rank, and on the busiest.
  struct Work {
    double own = 0;
    double most = 0;
  };

  void list_updates(const std::vector<Node>& by_place, Node thin);
  void lay_out();
  void share_border();
  void weigh();

  [[nodiscard]] std::span<const Update> updates(Index s) const;
  [[nodiscard]] double cost_of(const Update& update) const;
  [[nodiscard]] Slice triangle(Index s) const;
  [[nodiscard]] Slice below(Index s) const;
  [[nodiscard]] Pivots pivots_from(Node first);

  void factor_thin(Pace& pace);
  void find_places(const Supernode& target);
  void subtract(const Update& update, Panel target);
  /// The matrix, less what this rank's own columns of L subtract from it. `places_` must be set.
  /// The panel has `width` columns, of which the j-th is that of node `node_of(j)`.
  void form_term(Index s, Node width, auto node_of, Panel panel, Pace& pace);
  void form_own(Index s, Panel panel, Pace& pace);
  void factor_own(Index s, Pace& pace);
  void factor_flat(Index s, Pace& pace);
  void factor_border();

  void forward(std::span<double> x);
  void backward(std::span<double> x);

  Poller& poller_;
  const SymmetricMatrix& matrix_;
  OuterProducts thin_;  // Those columns of L, each weighted by minus its pivot.
  std::vector<Node> rows_;
  std::vector<Supernode> supernodes_;  // The others.
  Index first_shared_;
  std::vector<Index> update_starts_;
  std::vector<Update> updates_;   // By target, and then by source.
  std::optional<Border> border_;  // The supernodes from `first_shared_` on.
  std::vector<Work> term_work_;   // For each of its batches.
  Index entries_ = 0;
  Index scratch_size_ = 0;
  double thin_cost_ = 0;
  Work own_work_;
  Factorization::Estimate estimate_;

  Vector values_;
  Vector pivots_;
  bool have_their_signs_ = true;

  PanelKernels kernels_;
  Vector sums_;               // By node, and zero between two thin columns.
  Vector scratch_panel_;      // Of a flat supernode, or of a term.
  std::vector<Node> places_;  // Of each row of the present target in its panel.
  std::vector<Node> source_places_;
};

}  // namespace widelp
