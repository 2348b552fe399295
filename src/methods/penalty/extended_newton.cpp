#include "methods/penalty/extended_newton.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double share_of_longest_step = 0.99;

/// The solution of A x = b nearest to the point of the bounds nearest zero.
Vector least_squares_x(const StandardForm& form, NormalEquations& normal) {
  Vector x(form.columns());
  Vector weights(form.columns());
  for (Index j = 0; j < form.columns(); ++j) {
    x[j] = clip(0, form.lower[j], form.upper[j]);
    weights[j] = form.lower[j] < form.upper[j] ? 1 : 0;
  }
  Vector y(form.rows());
  Vector change(form.columns());
  normal.update(weights, 1e-4);
  normal.solve(form.residual(x), y, 1e-6);
  form.matrix.multiply_transposed(y, change);
  for (Index j = 0; j < form.columns(); ++j) x[j] += weights[j] * change[j];
  return x;
}

}  // namespace

ExtendedNewton::ExtendedNewton(const StandardForm& form, NormalEquations& normal,
                               const Iterate* start)
    : form_(form),
      normal_(normal),
      penalties_{Vector(form.columns()), Vector(form.rows())},
      iterate_(start != nullptr ? *start
                                : Iterate{least_squares_x(form, normal), Vector(form.rows())}),
      direction_{Vector(form.columns()), Vector(form.rows())},
      reduced_(form.reduced_costs(iterate_.y)),
      weights_(form.columns()),
      scratch_(form.columns()) {
  double largest = 0;
  for (Index j = 0; j < form.columns(); ++j) {
    largest = std::max(largest, std::abs(iterate_.x[j] - clip(0, form.lower[j], form.upper[j])));
  }
  largest = form.comm.max(largest);
  place_inside_bounds(largest > 0 ? largest : 1);
}

/// Moves x to `depth` inside its bounds, or to their middle, and makes all products equal.
void ExtendedNewton::place_inside_bounds(double depth) {
  depth_ = depth;
  const double largest_cost = form_.comm.max(max_norm(reduced_));
  const double product = depth * std::max(largest_cost, 1.0);
  for (Side& side : sides_) {
    side.distance.assign(form_.columns(), 1);
    side.w = side.dw = side.aim = Vector(form_.columns());
  }
  for (Index j = 0; j < form_.columns(); ++j) {
    const double margin = std::min(depth, (form_.upper[j] - form_.lower[j]) / 2);
    iterate_.x[j] = clip(iterate_.x[j], form_.lower[j] + margin, form_.upper[j] - margin);
    for (Side& side : sides_) {
      const double bound = side.sign > 0 ? form_.lower[j] : form_.upper[j];
      if (std::isinf(bound) || margin == 0) continue;
      side.distance[j] = std::max(side.sign * (iterate_.x[j] - bound), margin);
      side.w[j] = product / side.distance[j];
      ++pairs_;
    }
  }
  pairs_ = form_.comm.sum(pairs_);
  products_ = product * pairs_;
}

PenaltyStep ExtendedNewton::step(double barrier) {
  const Vector rows = row_residual();
  factor();
  const double squares = aim_at(barrier, 0) + dot(rows, rows);
  find_direction(rows);
  const double length = std::min(1.0, share_of_longest_step * longest_step());
  move(length);
  return {std::sqrt(squares), length};
}

PenaltyStep ExtendedNewton::step_to_limit() {
  const Vector rows = row_residual();
  factor();
  const double squares = aim_at(0, 0) + dot(rows, rows);
  find_direction(rows);
  const double predicted = std::min(1.0, longest_step());
  const double kept =
      pairs_ > 0 ? clip(std::pow(products_after(predicted) / products_, 3), 1e-2, 0.8) : 0;
  aim_at(kept * barrier(), std::min(1.0, 10 * predicted));
  find_direction(rows);
  const double length =
      std::min(1.0, (predicted > 0.5 ? share_of_longest_step : 0.9) * longest_step());
  move(length);
  return {std::sqrt(squares), length};
}

double ExtendedNewton::gap() const {
  double columns = 0;
  for (Index j = 0; j < form_.columns(); ++j)
    columns += std::abs(column_residual(j)) * (1 + std::abs(iterate_.x[j]));
  const Vector rows = row_residual();
  double total = products_ + form_.comm.sum(columns);
  for (Index i = 0; i < form_.rows(); ++i) total += std::abs(rows[i] * iterate_.y[i]);
  return total;
}

/// c + E₁ (x − x₀) − Aᵀy − Σ ±w; 0 for a fixed column.
double ExtendedNewton::column_residual(Index j) const {
  if (form_.lower[j] == form_.upper[j]) return 0;
  const double moved = iterate_.x[j] - clip(0, form_.lower[j], form_.upper[j]);
  return reduced_[j] + penalties_.columns[j] * moved - sides_[0].w[j] + sides_[1].w[j];
}

Vector ExtendedNewton::row_residual() const {
  Vector residual = form_.residual(iterate_.x);
  for (Index i = 0; i < form_.rows(); ++i) residual[i] -= penalties_.rows[i] * iterate_.y[i];
  return residual;
}

/// The matrix of the paper's Proposition 1.
void ExtendedNewton::factor() {
  for (Index j = 0; j < form_.columns(); ++j) {
    // A free column is damped as if it had a remote bound. That changes the step, not the limit.
    const double reach = 30 * (depth_ + std::abs(iterate_.x[j]));
    const double curvature = penalties_.columns[j] + sides_[0].w[j] / sides_[0].distance[j] +
                             sides_[1].w[j] / sides_[1].distance[j];
    const double least = (pairs_ > 0 ? barrier() : 1e-6) / (reach * reach);
    weights_[j] = form_.lower[j] == form_.upper[j] ? 0 : 1 / std::max(curvature, least);
    if (!largest_weights_.empty()) weights_[j] = std::min(weights_[j], largest_weights_[j]);
  }
  normal_.update(weights_, penalties_.rows);
}

/// Sets the wanted products, allowing for a share of the last direction's second-order term.
/// Returns the squared norm of the columns' part of Φ.
double ExtendedNewton::aim_at(double barrier, double second_order) {
  double squares = 0;
  for (Index j = 0; j < form_.columns(); ++j) {
    squares += std::pow(column_residual(j), 2);
    for (Side& side : sides_) {
      if (side.w[j] == 0) continue;
      side.aim[j] = barrier - side.w[j] * side.distance[j] -
                    second_order * side.sign * direction_.x[j] * side.dw[j];
      squares += side.aim[j] * side.aim[j];
    }
  }
  return form_.comm.sum(squares);
}

/// The direction that reaches the aims and removes both linear residuals.
void ExtendedNewton::find_direction(const Vector& row_residuals) {
  Vector& dx = direction_.x;
  for (Index j = 0; j < form_.columns(); ++j) {
    dx[j] = weights_[j] * (sides_[0].aim[j] / sides_[0].distance[j] -
                           sides_[1].aim[j] / sides_[1].distance[j] - column_residual(j));
  }
  std::ranges::fill(direction_.y, 0);
  Vector rhs(form_.rows());
  Vector dy(form_.rows());
  // The second round removes what cancellation in dx has left of the rows' equations.
  for (int round = 0; round < 2; ++round) {
    form_.matrix.multiply(dx, rhs);
    form_.comm.sum_each(rhs);
    for (Index i = 0; i < form_.rows(); ++i) {
      rhs[i] = row_residuals[i] - penalties_.rows[i] * direction_.y[i] - rhs[i];
    }
    if (round > 0 && norm(rhs) <= 1e-4 * norm(row_residuals)) break;
    normal_.solve(rhs, dy, 1e-8);
    add_multiple(1, dy, direction_.y);
    form_.matrix.multiply_transposed(dy, scratch_);
    for (Index j = 0; j < form_.columns(); ++j) dx[j] += weights_[j] * scratch_[j];
  }
  for (Side& side : sides_) {
    for (Index j = 0; j < form_.columns(); ++j) {
      side.dw[j] = (side.aim[j] - side.w[j] * side.sign * dx[j]) / side.distance[j];
    }
  }
}

double ExtendedNewton::longest_step() const {
  double inverse = 0;
  for (const Side& side : sides_) {
    for (Index j = 0; j < form_.columns(); ++j) {
      if (side.w[j] == 0) continue;
      inverse = std::max(
          {inverse, -side.sign * direction_.x[j] / side.distance[j], -side.dw[j] / side.w[j]});
    }
  }
  return 1 / form_.comm.max(inverse);
}

double ExtendedNewton::products_after(double length) const {
  double sum = 0;
  for (const Side& side : sides_) {
    for (Index j = 0; j < form_.columns(); ++j) {
      sum += (side.distance[j] + length * side.sign * direction_.x[j]) *
             (side.w[j] + length * side.dw[j]);
    }
  }
  return form_.comm.sum(sum);
}

void ExtendedNewton::move(double length) {
  products_ = products_after(length);
  add_multiple(length, direction_.x, iterate_.x);
  add_multiple(length, direction_.y, iterate_.y);
  for (Side& side : sides_) {
    const Vector& bounds = side.sign > 0 ? form_.lower : form_.upper;
    for (Index j = 0; j < form_.columns(); ++j) {
      if (side.w[j] == 0) continue;
      side.distance[j] += length * side.sign * direction_.x[j];
      side.w[j] += length * side.dw[j];
      // Next to a bound the distance is the more accurate of the two.
      if (side.distance[j] < 1e-6 * depth_)
        iterate_.x[j] = bounds[j] + side.sign * side.distance[j];
    }
  }
  form_.matrix.multiply_transposed(iterate_.y, reduced_);
  for (Index j = 0; j < form_.columns(); ++j) reduced_[j] = form_.cost[j] - reduced_[j];
}

}  // namespace widelp
