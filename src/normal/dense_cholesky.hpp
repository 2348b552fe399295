#pragma once

#include "normal/factorization.hpp"
#include "normal/packed_triangle.hpp"

namespace widelp {

/// The `dense` back end: LAPACK's Cholesky factorization, full or banded, on every rank.
class DenseCholesky final : public Factorization {
 public:
  [[nodiscard]] static Estimate estimate_for(const NormalMatrix& matrix);

  [[nodiscard]] std::string_view name() const override { return "dense"; }
  [[nodiscard]] Estimate estimate() const override { return estimate_; }

 private:
  Vector assemble(NormalMatrix& matrix) override;
  bool decompose(double diagonal) override;
  void substitute(std::span<double> x) override;

  PackedTriangle triangle_;
  Vector factor_;
  Estimate estimate_;
};

}  // namespace widelp
