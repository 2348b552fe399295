#pragma once

#include <memory>

#include "normal/blocks/moved_columns.hpp"
#include "normal/ldl/ldl.hpp"

namespace widelp {

/// The `blocks` back end: each rank eliminates its own nodes, and all share the others. It serves
/// one version of the matrix. Every function is collective.
class BlockCholesky final : public Factorization {
 public:
  /// Moves the columns and analyzes, but allocates no factor. `uses` is the number of
  /// factorizations expected.
  BlockCholesky(const NormalMatrix& matrix, const Layout& layout, double uses);
  /// The same for blocks that are on their ranks already. It has no `moved_columns`, and serves
  /// only a caller that keeps its own rows. `poller` must outlive it.
  BlockCholesky(Poller& poller, OwnMatrix own, double uses);

  [[nodiscard]] std::string_view name() const override { return "blocks"; }
  [[nodiscard]] bool is_joint() const override { return true; }
  [[nodiscard]] const Estimate& estimate() const { return estimate_; }

  // For a caller that keeps its vectors by the rows of `own_matrix`, and updates that itself.
  [[nodiscard]] OwnMatrix& own_matrix() { return own_; }
  [[nodiscard]] const MovedColumns& moved_columns() const { return moved_.value(); }
  [[nodiscard]] bool factor_own() { return regularize_and_decompose(poller_); }
  void solve_own(std::span<const double> rhs, std::span<double> d);

 private:
  [[nodiscard]] Estimate weigh() const;
  Vector assemble(NormalMatrix& matrix) override;
  bool decompose(Poller& poller, double regularization) override;
  void substitute(std::span<double> x) override;
  [[nodiscard]] Index answered_rows() const;
  /// From `rhs(k)` for each of the rows.
  void solve_nodes(auto rhs);

  Poller& poller_;
  std::optional<MovedColumns> moved_;
  OwnMatrix own_;
  Ldl ldl_;
  Estimate estimate_;
  Vector x_;  // By nodes.
  Vector correction_;
  bool is_trusted_ = false;  // A solve with this factor has been far better than is needed.
};

}  // namespace widelp
