#pragma once

#include <memory>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// The matrix that a method sees on one rank: R · [A₁ A₂ …] · C.
///
/// The parts A_k stand side by side (the user's columns, slacks, columns priced in later), and
/// R and C are diagonal scales. Scaling is applied to the vectors and never to the stored
/// entries, so the user's matrix is held once and stays exactly as it was given.
/// Nothing here communicates: sums over columns are this rank's share.
class ColumnBlock {
 public:
  struct Part {
    std::shared_ptr<const ColumnMatrix> matrix;
    Index first;  ///< The number of its column 0 in the block.
  };

  /// R = diag(row_scale).
  explicit ColumnBlock(Vector row_scale) : row_scale_(std::move(row_scale)) {}

  /// Adds columns at the end, each with its scale. A borrowed matrix must outlive the block.
  void borrow(const ColumnMatrix& matrix, std::span<const double> scale);
  void adopt(ColumnMatrix matrix, std::span<const double> scale);

  [[nodiscard]] Index rows() const { return std::ssize(row_scale_); }
  [[nodiscard]] Index columns() const { return std::ssize(column_scale_); }
  [[nodiscard]] Index nonzeros() const;
  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  [[nodiscard]] const Vector& row_scale() const { return row_scale_; }
  [[nodiscard]] const Vector& column_scale() const { return column_scale_; }

  /// Replaces `column` by the scaled column j.
  void copy_column(Index j, std::vector<Entry>& column) const;

  /// products = Aᵀy.
  void multiply_transposed(std::span<const double> y, std::span<double> products) const;
  /// sums = A x.
  void multiply(std::span<const double> x, std::span<double> sums) const;

 private:
  void add(std::shared_ptr<const ColumnMatrix> matrix, std::span<const double> scale);
  [[nodiscard]] std::span<const double> scaled_rows(std::span<const double> y) const;

  std::vector<Part> parts_;
  Vector row_scale_;
  Vector column_scale_;
  mutable Vector row_scratch_;
  mutable Vector column_scratch_;
};

}  // namespace widelp
