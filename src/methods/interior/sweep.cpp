#include "methods/interior/sweep.hpp"

#include <algorithm>

namespace widelp {

namespace {

void scale_into(std::span<const double> from, const double* factors, double* to) {
  for (std::size_t k = 0; k < from.size(); ++k) to[k] = from[k] * factors[k];
}

}  // namespace

Sweep::Sweep(const StandardForm& form)
    : form_(form),
      scales_rows_(std::ranges::count(form.matrix.row_scale(), 1.0) < form.rows()),
      values_(ColumnMatrix::tile_columns) {}

void Sweep::run(const Vector* y, const Visit& visit, Vector* product) {
  const RowSpace& space = form_.row_space;
  const double* row_scale = form_.matrix.row_scale().data();
  Vector dense_column_values =
      y != nullptr ? space.dense_column_products(form_.comm, *y) : Vector();
  dense_column_values.resize(space.dense_columns.size());
  const auto long_value = [&](Index j) -> double& {
    return dense_column_values[j - space.dense_columns.begin];
  };
  if (y != nullptr && scales_rows_) {
    scaled_y_.resize(form_.rows());
    scale_into(*y, row_scale, scaled_y_.data());
    y = &scaled_y_;
  }
  if (product != nullptr) product->assign(form_.rows(), 0);
  for (const auto& [matrix, first] : form_.matrix.parts()) {
    for (Index t = 0; t < matrix->tiles(); ++t) {
      const Range columns = {first + matrix->tile(t).begin, first + matrix->tile(t).end};
      const Range longs = {std::max(columns.begin, space.dense_columns.begin),
                           std::min(columns.end, space.dense_columns.end)};
      const auto values = std::span(values_).first(columns.size());
      const double* column_scale = &form_.matrix.column_scale()[columns.begin];
      if (y != nullptr) {
        matrix->tile_products(t, *y, values);
        scale_into(values, column_scale, values.data());
        for (Index j = longs.begin; j < longs.end; ++j) values[j - columns.begin] = long_value(j);
      }
      visit(columns, values);
      if (product == nullptr) continue;
      for (Index j = longs.begin; j < longs.end; ++j) long_value(j) = values[j - columns.begin];
      scale_into(values, column_scale, values.data());
      matrix->add_tile_product(t, values, *product);
    }
  }
  if (product == nullptr) return;
  if (scales_rows_) scale_into(*product, row_scale, product->data());
  space.dense_column_pieces.add_product(space.shared(form_.comm, dense_column_values), *product);
}

}  // namespace widelp
