#include "tasks/proof_models.hpp"

#include <array>
#include <cmath>

namespace widelp {
namespace {

double homogeneous(double bound) { return std::isinf(bound) ? bound : 0; }

double scaled_squares(const ColumnMatrix& matrix, Index j, const Scaling& scaling) {
  double squares = 0;
  matrix.for_each_entry(j, [&](Index i, double a) { squares += std::pow(a * scaling.rows[i], 2); });
  return squares;
}

}  // namespace

Model feasibility_model(const Model& model, const Scaling& scaling) {
  Model elastic(model.comm, model.rows());
  elastic.row_space = model.row_space;
  elastic.row_lower = model.row_lower;
  elastic.row_upper = model.row_upper;
  elastic.matrix = model.matrix;
  elastic.lower = model.lower;
  elastic.upper = model.upper;
  std::fill_n(elastic.cost.extend(model.local_columns()), model.local_columns(), 0.0);
  for (const Range rows : model.row_space.own_rows(model.comm, model.rows())) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      // Both have a coefficient of 1, so that a 0/1 matrix stays one.
      const std::array entry = {Entry{narrow<std::int32_t>(i), 1}};
      if (model.row_lower[i] > -infinity) elastic.add_column(scaling.rows[i], 0, infinity, entry);
      if (model.row_upper[i] < infinity) elastic.add_column(-scaling.rows[i], -infinity, 0, entry);
    }
  }
  elastic.number_columns();
  elastic.matrix.slice();
  return elastic;
}

Model direction_model(const Model& model, const Scaling& scaling) {
  const RowSpace& space = model.row_space;
  Model cone(model.comm, model.rows() + 1);
  cone.maximize = model.maximize;
  cone.row_space = {space.is_split, space.local_rows, space.dense_columns,
                    ColumnMatrix(cone.rows())};
  std::ranges::transform(model.row_lower, cone.row_lower.begin(), homogeneous);
  std::ranges::transform(model.row_upper, cone.row_upper.begin(), homogeneous);
  cone.row_lower.back() = -infinity;
  cone.row_upper.back() = 1;

  std::vector<Entry> column;
  // Adds the cost and the bounds of column j. If it is one-signed, `column` gets its last entry.
  const auto add_direction = [&](Index j, double squares, bool is_dense) {
    const double lower = homogeneous(model.lower[j]);
    const double upper = homogeneous(model.upper[j]);
    const double unit = scaling.column(squares);
    const bool is_free = lower < 0 && upper > 0;
    if (lower == upper) column.clear();
    if (lower < upper && !is_free)
      column.push_back({narrow<std::int32_t>(model.rows()), (upper > 0 ? 1 : -1) / unit});
    cone.add_column(lower < upper ? model.cost[j] : 0, is_free ? -unit : lower,
                    is_free ? unit : upper, std::span(column).first(is_dense ? 0 : column.size()));
  };
  Vector dense_squares(space.dense_column_pieces.columns());
  for (Index k = 0; k < std::ssize(dense_squares); ++k)
    dense_squares[k] = scaled_squares(space.dense_column_pieces, k, scaling);
  model.comm.sum_each(dense_squares);
  for (Index k = 0; k < std::ssize(dense_squares); ++k) {
    space.dense_column_pieces.copy_column(k, column);
    if (model.comm.is_root()) add_direction(k, dense_squares[k], true);
    cone.row_space.dense_column_pieces.append(column);
  }
  for (Index j = space.dense_columns.end; j < model.local_columns(); ++j) {
    model.matrix.copy_column(j, column);
    add_direction(j, scaled_squares(model.matrix, j, scaling), false);
  }
  cone.number_columns();
  cone.matrix.slice();
  return cone;
}

}  // namespace widelp
