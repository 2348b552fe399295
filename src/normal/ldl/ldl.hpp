#pragma once

#include "normal/factorization.hpp"
#include "normal/ldl/panel.hpp"
#include "normal/ldl/symbolic.hpp"
#include "normal/ldl/symmetric_matrix.hpp"

namespace widelp {

/// The factor L D Lᵀ of a sparse quasi-definite matrix, which has one in any order (Vanderbei,
/// 1995).
///
/// It is made from the left: each supernode gathers what the earlier ones subtract from it. A rank
/// does that alone for its own supernodes. Of a shared one it forms its own term, and the terms are
/// summed (Ashcraft, Eisenstat and Liu's fan-in, 1990). Of P ranks, each then keeps the triangle
/// and every P-th column below it, so that memory and later work divide evenly.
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
  /// Shared supernodes whose terms are formed at once, so that no rank waits for another's.
  struct Batch {
    Range supernodes;
    Index entries = 0;
    Work terms;
  };

  void list_updates(const std::vector<Node>& by_place, Node thin);
  void lay_out();
  void weigh();

  [[nodiscard]] bool is_shared(Index s) const { return s >= first_shared_; }
  [[nodiscard]] std::span<const Update> updates(Index s) const;
  [[nodiscard]] double cost_of(const Update& update) const;
  [[nodiscard]] Slice triangle(Index s) const;
  /// The columns below the triangle that this rank keeps, and the first of them.
  [[nodiscard]] Slice below(Index s) const;
  [[nodiscard]] Node first_kept(Index s) const;
  [[nodiscard]] Pivots pivots_from(Node first);

  void factor_thin(Pace& pace);
  void find_places(const Supernode& target);
  void subtract(const Update& update, Panel target);
  void form_own_term(Index s, Panel panel, Pace& pace);
  void factor_own(Index s, Pace& pace);
  void factor_flat(Index s, Pace& pace);
  void factor_shared(Index s, Panel panel);

  void forward(std::span<double> x);
  void backward(std::span<double> x);

  Poller& poller_;
  const SymmetricMatrix& matrix_;
  int rank_;
  int ranks_;
  OuterProducts thin_;  // Those columns of L, each weighted by minus its pivot.
  std::vector<Node> rows_;
  std::vector<Supernode> supernodes_;  // The others.
  Index first_shared_;
  std::vector<Index> update_starts_;
  std::vector<Update> updates_;  // By target, and then by source.
  std::vector<Batch> batches_;
  Index entries_ = 0;
  double thin_cost_ = 0;
  Work own_work_;
  Factorization::Estimate estimate_;

  Vector values_;
  Vector pivots_;
  bool have_their_signs_ = true;

  PanelKernels kernels_;
  Vector sums_;    // By node, and zero between two thin columns.
  Vector panels_;  // Of a batch.
  Vector flat_panel_;
  Vector dots_;
  std::vector<Node> places_;  // Of each row of the present target in its panel.
  std::vector<Node> source_places_;
};

}  // namespace widelp
