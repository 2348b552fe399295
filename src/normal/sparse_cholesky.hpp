#pragma once

#include <optional>

#include "normal/ldl/ldl.hpp"
#include "normal/row_index.hpp"
#include "normal/whole_order.hpp"

namespace widelp {

/// The `sparse` back end: the ranks sum the matrix, and each factors all of it. No column moves, so
/// it suits a matrix that changes after a few factors. Every function is collective.
class SparseCholesky final : public Factorization {
 public:
  explicit SparseCholesky(const NormalMatrix& matrix);

  /// For the present version of the matrix, whose nodes are its rows. Allocates no factor.
  void analyze(const WholeOrder& whole);

  /// What that would give.
  static Estimate estimate(const NormalMatrix& matrix, const WholeOrder& whole);

  [[nodiscard]] std::string_view name() const override { return "sparse"; }

 private:
  Vector assemble(NormalMatrix& matrix) override;
  bool decompose(Poller& poller, double regularization) override;
  void substitute(std::span<double> x) override;

  Poller& poller_;
  RowIndex index_;
  Pattern triangle_;
  Vector values_;  // In the order of that.
  std::vector<Node> order_;
  std::vector<Index> sources_;  // Where each entry of `permuted_` is among those.
  SymmetricMatrix permuted_;
  std::optional<Ldl> ldl_;
  Vector x_;
};

}  // namespace widelp
