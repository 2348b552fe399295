#pragma once

#include "normal/blocks/partial_cholesky.hpp"

namespace widelp {

/// For a sparse L and a narrow border, as in a chain of hours with a few capacities. Supernodes
/// would be so small there that CHOLMOD's calls for each cost more than the work. So L is found by
/// rows, and W = L⁻¹Bᵀ is dense.
class ThinPart final : public PartialCholesky {
 public:
  /// Of a factorization and the usual solves, with W this wide.
  static double cost(const Cholmod::Size& size, double rows, double width);

  /// `inner` is `pattern` without the border, of which it touches the rows `touched`.
  ThinPart(Ordering ordering, const Pattern& pattern, const Pattern& inner, Index first,
           std::span<const Index> touched);

  [[nodiscard]] bool factor() override;
  void subtract_from(Poller& poller, double cost, Border& border) const override;
  void forward(std::span<double> x) override;
  void backward(std::span<double> x) override;

  [[nodiscard]] double entries() const override;
  [[nodiscard]] double factor_cost() const override;
  [[nodiscard]] double border_cost(const Border& border) const override;
  [[nodiscard]] double solve_cost() const override;

 private:
  void find_w();
  /// to −= Wᵀ from, or W from.
  void subtract_product(bool transposed, const Vector& from, Vector& to) const;

  int rows_;
  int width_;
  std::vector<std::int32_t> nodes_;         // Of L's rows.
  std::vector<std::int32_t> border_nodes_;  // Of W's columns.
  std::vector<Index> places_;               // In `w_`, of B's values, which follow M's.
  Vector w_;                                // By rows.
  Vector inner_x_;
  Vector border_x_;
};

}  // namespace widelp
