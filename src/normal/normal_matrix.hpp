#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "model/column_block.hpp"

namespace widelp {

/// Counts over the active columns of all ranks, from which costs are estimated.
struct Census {
  static constexpr int length_classes = 32;

  double columns = 0;
  double nonzeros = 0;
  double pairs = 0;     ///< Σ length · (length + 1) / 2: the products in a triangle of A D Aᵀ.
  double assembly = 0;  ///< The cost of forming them all in a dense triangle.
  Index bandwidth = 0;  ///< The greatest distance between two rows of one column.
  /// Class c counts the columns whose length has c binary digits.
  std::array<double, length_classes> columns_by_length{};

  [[nodiscard]] int longest_class() const {
    int c = length_classes - 1;
    while (c > 0 && columns_by_length[c] == 0) --c;
    return c;
  }
};

/// M = A D Aᵀ + Δ, not assembled: the true matrix, against which every solution is measured.
///
/// It sees only the active columns: all with a non-zero weight, and perhaps a few more. Where
/// these are a small share of the block, they are copied, so that no pass reads the others.
class NormalMatrix {
 public:
  NormalMatrix(Communicator comm, const ColumnBlock& block);

  /// Collective.
  void update(std::span<const double> weights, std::span<const double> shifts);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Index rows() const { return block_.rows(); }
  [[nodiscard]] const Vector& shifts() const { return shifts_; }
  [[nodiscard]] const Census& census() const { return census_; }
  /// Changes, on all ranks at once, when the active columns do. Until then their order is fixed.
  [[nodiscard]] Index version() const { return version_; }

  /// A D Aᵀ = Σ weight · a aᵀ over the active columns a, as `for_each_column` gives them.
  [[nodiscard]] const Vector& weights() const { return weights_; }

  /// Calls `visit(k, rows, values)` for the k-th active column of this rank, k = 0, 1, ….
  template <class Visit>
  void for_each_column(Visit visit) const {
    std::vector<std::int32_t> rows(block_.rows());
    Vector values(block_.rows());
    const double* row_scale = block_.row_scale().data();
    for (const auto& [matrix, first] : parts_) {
      for (Index j = 0; j < matrix->columns(); ++j) {
        std::size_t length = 0;
        matrix->for_each_entry(j, [&](Index row, double value) {
          rows[length] = static_cast<std::int32_t>(row);
          values[length++] = value * row_scale[row];
        });
        visit(first + j, std::span<const std::int32_t>(rows.data(), length),
              std::span<const double>(values.data(), length));
      }
    }
  }

  /// Calls `visit(rows, values)` for this rank's non-zero columns of S A √D, in any order. S is
  /// `scale`, or I if that is empty.
  template <class Real, class Visit>
  void for_each_weighted_column(std::span<const double> scale, Visit visit) const {
    std::vector<std::int32_t> rows(block_.rows());
    std::vector<Real> values(block_.rows());
    Vector row_scale = block_.row_scale();
    for (std::size_t i = 0; i < scale.size(); ++i) row_scale[i] *= scale[i];
    for (const auto& [matrix, first] : parts_) {
      for (Index j = 0; j < matrix->columns(); ++j) {
        const double root = std::sqrt(weights_[first + j]);
        if (root == 0) continue;
        std::size_t length = 0;
        matrix->for_each_entry(j, [&](Index row, double value) {
          rows[length] = static_cast<std::int32_t>(row);
          values[length++] = static_cast<Real>(root * value * row_scale[row]);
        });
        visit(std::span<const std::int32_t>(rows.data(), length), values.data());
      }
    }
  }

  /// product = M y. Collective.
  void multiply(std::span<const double> y, std::span<double> product);
  [[nodiscard]] double product_cost() const;

  /// The diagonal of M. Collective on its first use after an update.
  const Vector& diagonal();

 private:
  struct Part {
    const ColumnMatrix* matrix;
    Index first;
  };

  [[nodiscard]] bool still_covers(std::span<const double> weights, Index nonzero_weights) const;
  void select(std::span<const double> weights, Index nonzero_weights);
  void take_census();

  Communicator comm_;
  const ColumnBlock& block_;
  std::vector<Part> parts_;
  std::optional<ColumnMatrix> copy_;
  std::vector<Index> copied_;  // The block's number of each column of the copy.
  Index products_of_copy_ = 0;
  Vector weights_;
  Vector shifts_;
  Vector diagonal_;
  Vector scaled_;
  Census census_;
  Index version_ = 0;
};

/// Whether a column of this length is added to a dense triangle faster by BLAS-3, zeros and all.
bool suits_dense_panel(Index length, Index rows);

}  // namespace widelp
