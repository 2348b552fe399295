#include "methods/interior/barrier_point.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// One rank's share of the figures in Residuals.
struct ResidualShare {
  double objective = 0;
  double bound_objective = 0;  ///< The bounds' part of the dual objective.
  double complementarity = 0;
  double pairs = 0;
  double x_sum = 0;
  double root_sum = 0;
  double bound_norm = 0;
  double dual_norm = 0;
  double cost_norm = 0;
  double x_norm = 0;
};

/// Stores the reduced costs of the columns that are not fixed. `values` goes from Aᵀy to x.
void measure_columns(const StandardForm& form, std::span<const double> x, Range columns,
                     double* values, std::span<double> reduced, ResidualShare& share) {
  const ColumnSpans own(form);
  double objective = 0;
  double fixed_objective = 0;
  double x_sum = 0;
  double root_sum = 0;
#pragma omp simd reduction(+ : objective, fixed_objective, x_sum, root_sum)
  for (Index j = columns.begin; j < columns.end; ++j) {
    const double d = own.cost[j] - values[j - columns.begin];
    const double moves = own.lower[j] == own.upper[j] ? 0 : 1;
    objective += own.cost[j] * x[j];
    fixed_objective += (1 - moves) * d * x[j];
    x_sum += moves * std::abs(x[j]);
    root_sum += moves * std::sqrt(std::abs(x[j]));
    reduced[j] = moves * d;
    values[j - columns.begin] = x[j];
  }
  share.objective += objective;
  share.bound_objective += fixed_objective;
  share.x_sum += x_sum;
  share.root_sum += root_sum;
}

void measure_side(const BoundSide& side, std::span<const double> bounds, std::span<const double> x,
                  Range columns, std::span<double> dual_residual, std::span<double> bound_residual,
                  ResidualShare& share) {
  constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
  double objective = 0;
  double complementarity = 0;
  double pairs = 0;
  double largest = share.bound_norm;
  const double sign = side.sign;
  const std::span slack = side.slack;
  const std::span dual = side.dual;
  const Index end = side.end_of(columns);
#pragma omp simd reduction(+ : objective, complementarity, pairs) reduction(max : largest)
  for (Index j = columns.begin; j < end; ++j) {
    const double z = dual[j];
    const double s = slack[j];
    const double value = x[j];
    const double given = bounds[j];
    const double bound = z > 0 ? given : value - sign;
    // A slack may be far below the rounding error of x, which must not swamp it.
    const double error = sign * (value - bound) - s;
    const double residual = std::abs(error) > rounding * (std::abs(value) + s) ? error : 0;
    bound_residual[j] = residual;
    dual_residual[j] -= sign * z;
    objective += sign * z * bound;
    complementarity += s * z;
    pairs += z > 0 ? 1 : 0;
    largest = std::max(largest, std::abs(residual));
  }
  share.bound_objective += objective;
  share.complementarity += complementarity;
  share.pairs += pairs;
  share.bound_norm = largest;
}

struct RowFigures {
  double y_sum;
  double root_sum;
  double count;
  double objective;
  double primal_norm;
  double rhs_norm;
};

/// One collective, if the form is split.
RowFigures measure_rows(const StandardForm& form, const Vector& y, const Vector& primal) {
  const std::span own = form.row_space.counted(form.comm, y);
  double y_sum = 0;
  double root_sum = 0;
#pragma omp simd reduction(+ : y_sum, root_sum)
  for (std::size_t i = 0; i < own.size(); ++i) {
    y_sum += std::abs(own[i]);
    root_sum += std::sqrt(std::abs(own[i]));
  }
  std::array sums = {y_sum, root_sum, to_double(std::ssize(own)), dot(own, form.rhs)};
  std::array maxima = {max_norm(primal), max_norm(form.rhs)};
  if (form.row_space.is_split) form.comm.reduce(sums, maxima);
  return {sums[0], sums[1], sums[2], sums[3], maxima[0], maxima[1]};
}

}  // namespace

void BoundSide::reserve(const StandardForm& form) {
  Index end = form.columns();
  while (end > 0 && !binds(form, end - 1)) --end;
  reserve_long(slack, end);
  reserve_long(dual, end);
}

void BoundSide::set(Index j, double slack_value, double dual_value) {
  if (j >= size()) {
    slack.resize(j + 1, 1);
    dual.resize(j + 1, 0);
  }
  slack[j] = slack_value;
  dual[j] = dual_value;
}

void Residuals::measure(const StandardForm& form, Sweep& sweep, const BarrierPoint& point,
                        const std::function<void(Range)>& prepare) {
  const Vector& x = point.iterate.x;
  const Vector& y = point.iterate.y;
  ResidualShare share;
  resize_long(dual, form.columns());
  for (const int k : {0, 1}) resize_long(bound[k], point.sides[k].size());
  const auto visit = [&](Range tile, std::span<double> values) {
    if (prepare) prepare(tile);
    measure_columns(form, x, tile, values.data(), dual, share);
    for (const int k : {0, 1})
      measure_side(point.sides[k], point.sides[k].bounds(form), x, tile, dual, bound[k], share);
    const auto raise = [&](double& norm, const Vector& vector) {
      norm = std::max(norm, max_norm(std::span(vector).subspan(tile.begin, tile.size())));
    };
    raise(share.dual_norm, dual);
    raise(share.cost_norm, form.cost);
    raise(share.x_norm, x);
  };
  sweep.run(&y, visit, &primal);

  std::array sums = {share.objective, share.bound_objective,     share.complementarity, share.pairs,
                     share.x_sum,     to_double(form.columns()), share.root_sum};
  std::array maxima = {share.bound_norm, share.dual_norm, share.cost_norm, share.x_norm};
  const RowSpace& space = form.row_space;
  form.comm.reduce(sums, maxima, space.linking(primal));
  std::ranges::transform(form.rhs, primal, primal.begin(), std::minus());
  const RowFigures rows = measure_rows(form, y, primal);
  y_sum = rows.y_sum;
  typical_y = std::pow(rows.root_sum / (1 + rows.count), 2);
  objective = sums[0];
  dual_objective = rows.objective + sums[1];
  complementarity = sums[2];
  pairs = sums[3];
  x_sum = sums[4];
  columns = sums[5];
  typical_x = std::pow(sums[6] / std::max(columns, 1.0), 2);
  x_norm = maxima[3];
  primal_norm = std::max(maxima[0], rows.primal_norm);
  dual_norm = maxima[1];
  cost_norm = maxima[2];
  rhs_norm = rows.rhs_norm;
}

}  // namespace widelp
