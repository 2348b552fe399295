#include "model/column_block.hpp"

#include <algorithm>
#include <functional>

namespace widelp {
namespace {

void scale_by(std::span<double> values, const Vector& scale) {
  std::ranges::transform(values, scale, values.begin(), std::multiplies());
}

}  // namespace

void ColumnBlock::borrow(const ColumnMatrix& matrix, std::span<const double> scale) {
  add({std::shared_ptr<void>(), &matrix}, scale);
}

void ColumnBlock::adopt(ColumnMatrix matrix, std::span<const double> scale) {
  matrix.slice();
  add(std::make_shared<const ColumnMatrix>(std::move(matrix)), scale);
}

void ColumnBlock::add(std::shared_ptr<const ColumnMatrix> matrix, std::span<const double> scale) {
  parts_.push_back({std::move(matrix), columns()});
  reserve_long(column_scale_, columns() + std::ssize(scale));
  column_scale_.insert(column_scale_.end(), scale.begin(), scale.end());
}

Index ColumnBlock::nonzeros() const {
  Index count = 0;
  for (const Part& part : parts_) count += part.matrix->nonzeros();
  return count;
}

void ColumnBlock::copy_column(Index j, std::vector<Entry>& column) const {
  const Part& part = *std::prev(std::ranges::upper_bound(parts_, j, {}, &Part::first));
  part.matrix->copy_column(j - part.first, column);
  for (Entry& entry : column) entry.value *= row_scale_[entry.row] * column_scale_[j];
}

std::span<const double> ColumnBlock::scaled_rows(std::span<const double> y) const {
  row_scratch_.assign(y.begin(), y.end());
  scale_by(row_scratch_, row_scale_);
  return row_scratch_;
}

void ColumnBlock::multiply_transposed(std::span<const double> y, std::span<double> products) const {
  const auto scaled = scaled_rows(y);
  for (const auto& [matrix, first] : parts_) {
    matrix->multiply_transposed(scaled, products.subspan(first));
  }
  scale_by(products, column_scale_);
}

void ColumnBlock::multiply(std::span<const double> x, std::span<double> sums) const {
  resize_long(column_scratch_, columns());
  std::ranges::transform(x, column_scale_, column_scratch_.begin(), std::multiplies());
  std::ranges::fill(sums, 0);
  for (const auto& [matrix, first] : parts_) {
    matrix->add_product(std::span(column_scratch_).subspan(first), sums);
  }
  scale_by(sums, row_scale_);
}

}  // namespace widelp
