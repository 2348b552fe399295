#pragma once

#include <cstdint>
#include <span>

#include "model/model.hpp"
#include "normal/poller.hpp"

namespace widelp {

/// The dense Schur complement of the blocks: the linking rows, which are positive definite, and
/// then the dense columns, which are negative definite. Each rank adds its part, and all end with
/// the factor of the sum. Its rows are the nodes from `first` on.
class Border {
 public:
  Border(Index first, Index linking_rows, Index dense_columns);

  [[nodiscard]] Index size() const { return size_; }

  void clear();
  /// For nodes i ≥ j. Valid only after `flush`.
  double& at(Index i, Index j) { return square_[(j - first_) * size_ + i - first_]; }

  /// Adds weight · u uᵀ, where u has these values at these ascending nodes.
  void add(std::span<const std::int32_t> nodes, const double* values, double weight);
  /// Subtracts U Uᵀ, for several such vectors that lie `leading` apart.
  void subtract(std::span<const std::int32_t> nodes, const double* values, int count, int leading);
  /// Completes the sums that are still pending.
  void flush();
  /// What `add` or `subtract` costs.
  [[nodiscard]] double cost(Index length, Index count = 1) const;

  /// Sums the ranks' parts of the diagonal, and leaves the others apart. `change(node, sum)` gives
  /// the new entry. Collective.
  void change_diagonal(const Communicator& comm,
                       const std::function<double(Index, double)>& change);
  /// Factors the sum of the parts. False if a pivot has the wrong sign. Collective.
  [[nodiscard]] bool factor(Poller& poller);
  void solve(std::span<double> x) const;

 private:
  [[nodiscard]] double panel_cost() const;
  [[nodiscard]] double compact_cost(Index length, Index count) const;

  Index first_;
  int linking_rows_;
  int size_;
  Vector square_;
  Vector panel_;  // Long vectors at full length, which wait for BLAS-3.
  double panel_sign_ = 1;
  Vector product_;
};

}  // namespace widelp
