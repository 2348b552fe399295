#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "model/column_matrix.hpp"

namespace widelp {

/// The LU factor of a basis of [A −I], by CoinUtils, so it needs a build with Clp. The *variables*
/// are the columns of A and then its rows' activities. Each basic one has a *position*.
class BasisFactor {
 public:
  /// `matrix` must outlive this.
  explicit BasisFactor(const ColumnMatrix& matrix);
  ~BasisFactor();

  /// Takes as many of the variables, which are no more than the rows, as are independent, and fills
  /// up with activities. Returns those that it leaves out.
  std::vector<Index> factor(std::vector<Index> variables);

  [[nodiscard]] const std::vector<Index>& basic() const { return basic_; }  ///< By position.

  // The non-zeros of a solution, which stay valid until the function's next call.
  /// B⁻¹ times a variable's column, by position.
  std::span<const Entry> column(Index variable);
  /// A position's row of B⁻¹.
  std::span<const Entry> row(Index position) {
    return sum_of_rows(std::array{Entry{narrow<std::int32_t>(position), 1}});
  }
  std::span<const Entry> sum_of_rows(std::span<const Entry> multiples);

  /// Puts the variable of the last `column` in the position of this entry of it. It may factor
  /// afresh, which changes all positions.
  void exchange(Index variable, Entry pivot);
  [[nodiscard]] Index factorizations() const { return factorizations_; }

  /// The work since the last call, in the unit of cost.hpp.
  double take_cost() { return std::exchange(cost_, 0); }
  [[nodiscard]] double cost_of_factor() const { return cost_of_factor_; }

 private:
  struct Coin;
  /// The position of each variable, or −1.
  std::vector<int> decompose(const std::vector<Index>& variables, bool may_go_dense);
  [[nodiscard]] bool is_accurate();
  void copy_column(Index variable, std::vector<Entry>& entries) const;

  const ColumnMatrix& matrix_;
  std::unique_ptr<Coin> coin_;
  std::vector<Index> basic_;
  std::vector<Entry> column_;
  std::vector<Entry> row_;
  double cost_ = 0;
  double cost_of_factor_ = 0;  // The last.
  Index factorizations_ = 0;
};

}  // namespace widelp
