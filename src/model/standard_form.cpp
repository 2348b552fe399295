#include "model/standard_form.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "model/redistribute.hpp"
#include "model/restriction.hpp"

namespace widelp {
namespace {

bool all_start_at_zero(const Model& model) {
  return model.lower.is_uniform() && model.upper.is_uniform() &&
         nearest_zero(model.lower[0], model.upper[0]) == 0;
}

/// A row's activity is origin + direction · slack.
struct SlackAxis {
  double origin;
  double direction;
};

/// The slack is measured from a bound, unless that is so remote as to swallow the activity's
/// digits.
SlackAxis slack_axis(const Model& model, const Scaling& scaling, Index i) {
  const double remote = 1e6 * scaling.primal / scaling.rows[i];
  const double lower = model.row_lower[i];
  const double upper = model.row_upper[i];
  if (lower > -remote || lower == upper) return {lower, 1};
  return upper < remote ? SlackAxis{upper, -1} : SlackAxis{0, 1};
}

}  // namespace

std::pair<Vector, Vector> StandardForm::row_ranges() const {
  Vector least(rows());
  Vector most(rows());
  std::vector<Entry> column;
  for (Index k = 0; k < slacks(); ++k) {
    matrix.copy_column(k, column);
    const auto [row, entry] = column.front();
    least[row] = std::min(-entry * lower[k], -entry * upper[k]);
    most[row] = std::max(-entry * lower[k], -entry * upper[k]);
  }
  comm.reduce(least, {}, most);
  for (Vector* bounds : {&least, &most}) add_multiple(1, rhs, *bounds);
  return {std::move(least), std::move(most)};
}

Vector StandardForm::product(std::span<const double> x, std::span<double> sums,
                             std::span<double> maxima) const {
  Vector result(rows());
  matrix.multiply(x, result);
  row_space.dense_column_pieces.add_product(row_space.dense_column_values(comm, x), result);
  comm.reduce(sums, maxima, row_space.linking(result));
  return result;
}

Vector StandardForm::residual(std::span<const double> x, std::span<double> sums,
                              std::span<double> maxima) const {
  Vector result = product(x, sums, maxima);
  std::ranges::transform(rhs, result, result.begin(), std::minus());
  return result;
}

Vector StandardForm::transposed_product(std::span<const double> y) const {
  Vector result = long_vector(columns());
  matrix.multiply_transposed(y, result);
  std::copy_n(row_space.dense_column_products(comm, y).begin(), row_space.dense_columns.size(),
              result.begin() + row_space.dense_columns.begin);
  return result;
}

Vector StandardForm::reduced_costs(std::span<const double> y) const {
  Vector result = transposed_product(y);
  std::ranges::transform(cost, result, result.begin(), std::minus());
  return result;
}

Formulation::Formulation(const Model& model, Scaling scaling, Columns columns)
    : model_(&model),
      scaling_(std::move(scaling)),
      whole_(columns == Columns::all),
      form_{model.comm, ColumnBlock(scaling_.rows), Vector(model.rows())} {
  add_slacks();
  if (whole_) {
    form_.total_columns += model.total_columns;
    form_.matrix.borrow(model.matrix, add_model_columns(model));
    if (model.row_space.is_split) add_long_pieces();
    return;
  }
  any_off_zero_ = model.comm.any(!all_start_at_zero(model));
  account_for_fixed(model, 1);
}

void Formulation::add_slacks() {
  ColumnMatrix slacks(model_->rows());
  Vector scale;
  const RowSpace& space = model_->row_space;
  Index local = 0;
  Index linking = 0;  // Their slacks go to the ranks in turn.
  for (Index i = 0; i < model_->rows(); ++i) {
    const double to_scaled = scaling_.rows[i] / scaling_.primal;
    const auto [origin, direction] = slack_axis(*model_, scaling_, i);
    const double lower = (model_->row_lower[i] - origin) * to_scaled;
    const double upper = (model_->row_upper[i] - origin) * to_scaled;
    form_.rhs[i] = origin * to_scaled;
    if (lower == upper) continue;
    if (i < space.local_rows) {
      ++local;
    } else if (linking++ % form_.comm.size() != form_.comm.rank()) {
      continue;
    }
    slacks.append(std::array{Entry{narrow<std::int32_t>(i), -direction}});
    scale.push_back(1 / scaling_.rows[i]);
    slack_rows_.push_back(i);
    form_.cost.push_back(0);
    form_.lower.push_back(direction > 0 ? lower : 0);
    form_.upper.push_back(direction > 0 ? upper : -lower);
  }
  form_.matrix.adopt(std::move(slacks), scale);
  form_.total_columns = linking + (space.is_split ? form_.comm.sum(local) : 0);
}

void Formulation::add_long_pieces() {
  const RowSpace& given = model_->row_space;
  RowSpace& space = form_.row_space;
  const Range columns = {slacks() + given.dense_columns.begin, slacks() + given.dense_columns.end};
  space = {true, given.local_rows, columns, given.dense_column_pieces};
  const Vector scale = space.dense_column_values(form_.comm, form_.matrix.column_scale());
  space.dense_column_pieces = ColumnMatrix(form_.rows());
  std::vector<Entry> piece;
  for (Index k = 0; k < std::ssize(scale); ++k) {
    given.dense_column_pieces.copy_column(k, piece);
    for (Entry& entry : piece) entry.value *= scaling_.rows[entry.row] * scale[k];
    space.dense_column_pieces.append(piece);
  }
}

/// ‖R a_j‖², if the columns are to be scaled.
Vector Formulation::column_squares(const ColumnMatrix& matrix) const {
  Vector sums = long_vector(matrix.columns());
  if (!scaling_.scale_columns) return sums;
  Vector squares(scaling_.rows.size());
  std::ranges::transform(scaling_.rows, squares.begin(), [](double r) { return r * r; });
  for (Index t = 0; t < matrix.tiles(); ++t) {
    matrix.tile_squares(t, squares, std::span(sums).subspan(matrix.tile(t).begin));
  }
  return sums;
}

/// Appends the costs and bounds of the model's columns, or of copies of some. Returns their scales.
Vector Formulation::add_model_columns(const Model& source) {
  const ColumnMatrix& matrix = source.matrix;
  Vector scale = column_squares(matrix);
  if (const RowSpace& space = model_->row_space; space.is_split) {
    Vector dense_column_squares = column_squares(space.dense_column_pieces);
    form_.comm.sum_each(dense_column_squares);
    std::copy_n(dense_column_squares.begin(), space.dense_columns.size(),
                scale.begin() + space.dense_columns.begin);
  }
  const Index first = form_.columns();
  for (Vector* values : {&form_.cost, &form_.lower, &form_.upper}) {
    resize_long(*values, first + matrix.columns());
  }
  for (Index k = 0; k < matrix.columns(); ++k) {
    scale[k] = scaling_.column(scale[k]);
    form_.cost[first + k] = model_->sense() * source.cost[k] * scale[k] / scaling_.dual;
    form_.lower[first + k] = source.lower[k] / (scale[k] * scaling_.primal);
    form_.upper[first + k] = source.upper[k] / (scale[k] * scaling_.primal);
  }
  return scale;
}

/// Moves these columns, at the values nearest zero, out of the form (sign 1) or into it (sign −1).
void Formulation::account_for_fixed(const Model& columns, double sign) {
  if (!any_off_zero_) return;
  const Vector sums = fixed_sums(
      form_.comm, columns.matrix,
      [&](Index j) { return nearest_zero(columns.lower[j], columns.upper[j]); },
      [&](Index j) { return columns.cost[j]; });
  for (Index i = 0; i < model_->rows(); ++i) {
    form_.rhs[i] -= sign * sums[i] * scaling_.rows[i] / scaling_.primal;
  }
  fixed_objective_ += sign * sums.back();
}

void Formulation::include(std::span<const Index> columns) {
  auto [copies, numbers, total] = redistribute_columns(*model_, columns);
  form_.total_columns += total;
  included_.insert(included_.end(), numbers.begin(), numbers.end());
  const Vector scale = add_model_columns(copies);
  account_for_fixed(copies, -1);
  form_.matrix.adopt(std::move(copies.matrix), scale);
}

/// Of the included columns.
Route Formulation::route_to_owners() const {
  const std::vector<Index> firsts = form_.comm.gather_each(model_->first_column);
  std::vector<std::int32_t> owners(included_.size());
  std::ranges::transform(included_, owners.begin(), [&](Index number) {
    return narrow<std::int32_t>(std::ranges::upper_bound(firsts, number) - firsts.begin() - 1);
  });
  return {form_.comm, std::move(owners)};
}

Point Formulation::to_user(const Iterate& iterate) const {
  const Index given = std::max<Index>(0, std::ssize(iterate.x) - slacks());
  const auto value = [&](Index k) {
    return iterate.x[slacks() + k] * form_.matrix.column_scale()[slacks() + k] * scaling_.primal;
  };
  Point point = {long_vector(model_->local_columns()), duals_to_user(iterate.y)};
  if (whole_) {
    for (Index j = 0; j < given; ++j)
      point.x[j] = clip(value(j), model_->lower[j], model_->upper[j]);
    return point;
  }
  if (!all_start_at_zero(*model_)) point = within_bounds(*model_, std::move(point));
  const auto with_number = [&](Index k) {
    return std::pair(included_[k], k < given ? value(k) : 0);
  };
  for (const auto& [number, x] : route_to_owners().forward(with_number)) {
    const Index j = number - model_->first_column;
    point.x[j] = clip(x, model_->lower[j], model_->upper[j]);
  }
  return point;
}

Vector Formulation::duals_to_user(std::span<const double> y) const {
  Vector duals(y.size());
  std::ranges::transform(y, scaling_.rows, duals.begin(), [&](double value, double scale) {
    return model_->sense() * scaling_.dual * scale * value;
  });
  return duals;
}

double Formulation::objective_to_user(double value) const {
  return model_->sense() * scaling_.primal * scaling_.dual * value + fixed_objective_ +
         model_->offset;
}

/// The entries of x for the included columns.
Vector Formulation::included_values(const Vector& x) const {
  Route route = route_to_owners();
  Vector values;
  for (const Index number : route.forward([&](Index k) { return included_[k]; }))
    values.push_back(x[number - model_->first_column]);
  std::span<const double> answers = values;
  return route.backward(answers);
}

Iterate Formulation::from_user(const Point& point) const {
  const Vector included = whole_ ? Vector() : included_values(point.x);
  const Vector& x = whole_ ? point.x : included;
  Iterate iterate{Vector(form_.columns()), Vector(form_.rows())};
  for (Index k = slacks(); k < form_.columns(); ++k) {
    const double value = x[k - slacks()] / (form_.matrix.column_scale()[k] * scaling_.primal);
    iterate.x[k] = std::min(std::max(value, form_.lower[k]), form_.upper[k]);
  }
  const Vector residual = form_.residual(iterate.x);
  for (Index k = 0; k < slacks(); ++k) {
    const Index i = slack_rows_[k];
    const double value = -slack_axis(*model_, scaling_, i).direction * residual[i];
    iterate.x[k] = std::min(std::max(value, form_.lower[k]), form_.upper[k]);
  }
  for (Index i = 0; i < form_.rows(); ++i) {
    iterate.y[i] = model_->sense() * point.y[i] / (scaling_.dual * scaling_.rows[i]);
  }
  return iterate;
}

Point within_bounds(const Model& model, Point point) {
  for (Index j = 0; j < model.local_columns(); ++j) {
    point.x[j] = std::min(std::max(point.x[j], model.lower[j]), model.upper[j]);
  }
  return point;
}

}  // namespace widelp
