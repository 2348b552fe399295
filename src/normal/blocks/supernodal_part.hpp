#pragma once

#include "normal/blocks/partial_cholesky.hpp"

namespace widelp {

/// L and W together, by supernodes. CHOLMOD has no Schur complement, but it stops at a pivot ≤ 0
/// and keeps the columns before that. So one is put between the inner rows and the border.
class SupernodalPart final : public PartialCholesky {
 public:
  SupernodalPart(Ordering ordering, Poller& poller, const Pattern& pattern, Index first,
                 Index border);

  [[nodiscard]] bool factor() override;
  void subtract_from(Poller& poller, double cost, Border& border) const override;
  void forward(std::span<double> x) override;
  void backward(std::span<double> x) override;

  [[nodiscard]] double entries() const override;
  [[nodiscard]] double factor_cost() const override;
  [[nodiscard]] double border_cost(const Border& border) const override;
  [[nodiscard]] double solve_cost() const override;

 private:
  /// Columns of L with one pattern, stored as a dense rectangle.
  struct Supernode {
    Index first_node;
    Index first_value;
    int width;
    int height;
    int in_border;  // The last so many of its rows.
  };

  void list_supernodes(std::span<const Index> order, Index first);
  [[nodiscard]] const double* values(const Supernode& supernode) const {
    return static_cast<const double*>(factor_.l->x) + supernode.first_value;
  }

  Index rows_;
  std::vector<Supernode> supernodes_;
  std::vector<std::int32_t> nodes_;
  Vector gathered_;
};

}  // namespace widelp
