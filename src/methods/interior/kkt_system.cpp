#include "methods/interior/kkt_system.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

// The error in A dx must stay well below the residual and the gap, but rounding sets a floor.
constexpr double share_of_residual = 0.01;
constexpr double share_of_gap = 1e-4;
constexpr double least_by_gap = 1e-13;  // Five digits beyond the default tolerance.
constexpr double most_by_gap = 1e-6;    // While the gap is wide, the residual should still fall.
constexpr double rounding_of_x = 1e-16;
constexpr double bearable_miss = 30;  // Times that: a step is cheaper than another factorization.

// The relative residual that is asked of the normal equations.
constexpr double tightest_solve = 1e-12;  // Refinement gets the rest more cheaply.
constexpr double loosest_solve = 0.1;
// What one solve cannot reach with a factor, the next is not asked for, unless it is far off.
constexpr double miss_margin = 4;
constexpr double most_conceded = 1e-6;

constexpr int most_refinements = 4;
constexpr double sound_gain = 100;  // Of one round, with a factor that needs no iteration.
constexpr double least_gain = 2;    // That makes another round worth its solve.

}  // namespace

KktSystem::KktSystem(const StandardForm& form, Sweep& sweep, Equations& normal,
                     const BarrierPoint& point, const Residuals& residuals)
    : form_(form),
      sweep_(sweep),
      normal_(normal),
      point_(point),
      residuals_(residuals),
      primal_change_(form.rows()),
      row_work_(form.rows()),
      corrected_y_(form.rows()) {}

void KktSystem::update() {
  if (std::exchange(counted_columns_, form_.total_columns) != form_.total_columns) {
    // A solve passes twice over A, and some times over the vectors.
    solve_cost_ = form_.comm.max(
        to_double(2 * form_.matrix.nonzeros() + 10 * form_.columns() + 5 * form_.rows() + 1000));
  }
  resize_long(weights_, form_.columns());
  resize_long(residual_part_, form_.columns());
  sweep_.run(
      nullptr, [this](Range columns, auto /*values*/) { find_weights(columns); }, nullptr);
  regularization_.set_shifts(point_.iterate.y, residuals_);
  normal_.update(weights_, regularization_.shifts());
  attainable_ = tightest_solve;
  solves_ = 0;

  const double gap = residuals_.complementarity / (1 + std::abs(residuals_.objective));
  allowed_error_ = std::max({share_of_residual * residuals_.primal_norm,
                             clip(share_of_gap * gap, least_by_gap, most_by_gap),
                             rounding_of_x * residuals_.x_norm});
}

void KktSystem::find_weights(Range columns) {
  std::fill_n(&weights_[columns.begin], columns.size(), 0.0);
  std::copy_n(&residuals_.dual[columns.begin], columns.size(), &residual_part_[columns.begin]);
  for (const int k : {0, 1}) {
    const BoundSide& side = point_.sides[k];
    const double sign = side.sign;
    const Index end = side.end_of(columns);
#pragma omp simd
    for (Index j = columns.begin; j < end; ++j) {
      const double curvature = side.dual[j] / side.slack[j];
      weights_[j] += curvature;
      residual_part_[j] += sign * curvature * residuals_.bound[k][j];
    }
  }
  regularization_.apply(form_, point_.iterate.x, residuals_, columns, weights_);
}

double KktSystem::length_of(const Vector& rows) const {
  return std::sqrt(form_.row_space.dot(form_.comm, rows, rows));
}

double KktSystem::iteration_cost() const {
  constexpr double other_passes = 2;  // The weights, the step and the residuals.
  return (normal_.work() + (solves_ + other_passes) * solve_cost_) / (last_work_ + solve_cost_);
}

/// Leaves Θ h in `values`, and in the direction's x.
void KktSystem::find_right_side(Direction& direction, Range columns,
                                std::span<double> values) const {
  Vector& h = direction.x;
  const double mu = direction.mu;
  const Vector& pulls = regularization_.column_pulls();
#pragma omp simd
  for (Index j = columns.begin; j < columns.end; ++j) h[j] = residual_part_[j] + mu * pulls[j];
  for (const int k : {0, 1}) {
    const BoundSide& side = point_.sides[k];
    const Vector& total = direction.sides[k].total;
    const double sign = side.sign;
    const Index end = side.end_of(columns);
#pragma omp simd
    for (Index j = columns.begin; j < end; ++j) h[j] -= sign * side.dual[j] * total[j];
  }
#pragma omp simd
  for (Index j = columns.begin; j < columns.end; ++j)
    values[j - columns.begin] = h[j] *= weights_[j];
}

void KktSystem::solve(const Aim& aim, Direction& direction) {
  const double mu = direction.mu = aim.mu;
  resize_long(direction.x, form_.columns());
  for (const int k : {0, 1}) {
    resize_long(direction.sides[k].slack, point_.sides[k].size());
    resize_long(direction.sides[k].total, point_.sides[k].size());
  }
  const auto before = [&](Range columns, std::span<double> values) {
    aim.set_totals(point_, columns, direction);
    find_right_side(direction, columns, values);
  };
  sweep_.run(nullptr, before, &row_work_);
  form_.comm.sum_each(form_.row_space.linking(row_work_));
  const Vector& shifts = regularization_.shifts();
  const double centring = mu > 0 ? mu / residuals_.mu() : 0;
  for (Index i = 0; i < form_.rows(); ++i) {
    primal_change_[i] = residuals_.primal[i] - centring * shifts[i] * point_.iterate.y[i];
    row_work_[i] += primal_change_[i];
  }
  direction.y.resize(form_.rows());
  const double work = normal_.work();
  const double missed = solve_normal(direction.y, attainable_);
  last_work_ = normal_.work() - work;
  ++solves_;
  attainable_ = clip(miss_margin * missed, attainable_, most_conceded);

  Gauge gauge(point_, direction, aim.kind == Aim::Kind::outliers ? aim.base : nullptr);
  const auto after = [&](Range columns, std::span<double> products) {
#pragma omp simd
    for (Index j = columns.begin; j < columns.end; ++j)
      direction.x[j] = weights_[j] * products[j - columns.begin] - direction.x[j];
    complete_sides(direction, columns);
    gauge.add(columns);
  };
  sweep_.run(&direction.y, after, nullptr);
  gauge.finish(form_.comm);
}

/// The right-hand side is `row_work_`. Returns the relative residual if it is known to be too
/// large, and else 0.
double KktSystem::solve_normal(std::span<double> dy, double tightest) {
  const double tolerance = clip(allowed_error_ / length_of(row_work_), tightest, loosest_solve);
  if (!careful_) {
    normal_.solve_trusting(row_work_, dy, tolerance);
    return 0;
  }
  const double residual = normal_.solve(row_work_, dy, tolerance).residual;
  return residual > tolerance ? residual : 0;
}

/// Leaves the error of the first Newton equation in `row_work_`, and returns its largest entry.
double KktSystem::measure_error(const Vector& dx, const Vector& dy) {
  const auto copy = [&](Range columns, std::span<double> values) {
    std::copy_n(&dx[columns.begin], columns.size(), values.begin());
  };
  sweep_.run(nullptr, copy, &row_work_);
  form_.comm.sum_each(form_.row_space.linking(row_work_));
  for (Index i = 0; i < form_.rows(); ++i) {
    row_work_[i] = primal_change_[i] - row_work_[i] - regularization_.shifts()[i] * dy[i];
  }
  return form_.row_space.largest(form_.comm, row_work_);
}

/// One round of refinement, from the error in `row_work_`. Correcting dx itself, and not only dy,
/// also removes the cancellation in Θ (Aᵀdy − h). Returns the error that is left.
double KktSystem::correct(Direction& direction, double error) {
  solve_normal(corrected_y_, tightest_solve);
  resize_long(corrected_x_, form_.columns());
  const auto add = [&](Range columns, std::span<double> products) {
#pragma omp simd
    for (Index j = columns.begin; j < columns.end; ++j)
      corrected_x_[j] = direction.x[j] + weights_[j] * products[j - columns.begin];
  };
  sweep_.run(&corrected_y_, add, nullptr);
  add_multiple(1, direction.y, corrected_y_);
  const double left = measure_error(corrected_x_, corrected_y_);
  if (!(left < error)) return measure_error(direction.x, direction.y);
  direction.x.swap(corrected_x_);
  direction.y.swap(corrected_y_);
  return left;
}

bool KktSystem::refine(Direction& direction) {
  const double first_error = measure_error(direction.x, direction.y);
  double error = first_error;
  for (int round = 0; round < most_refinements && error > allowed_error_; ++round) {
    const double before = std::exchange(error, correct(direction, error));
    if (careful_ && error > before / least_gain) break;
    careful_ |= error > before / sound_gain;
  }
  if (error < first_error) {
    Gauge gauge(point_, direction);
    const auto complete = [&](Range columns, auto /*values*/) {
      complete_sides(direction, columns);
      gauge.add(columns);
    };
    sweep_.run(nullptr, complete, nullptr);
    gauge.finish(form_.comm);
  }

  if (error <= std::max(bearable_miss * allowed_error_, residuals_.primal_norm)) {
    regularization_.note_success();
    return true;
  }
  return !regularization_.note_failure(form_.comm.max(max_norm(weights_)), residuals_.mu());
}

void KktSystem::complete_sides(Direction& direction, Range columns) const {
  for (const int k : {0, 1}) {
    const BoundSide& side = point_.sides[k];
    Vector& change = direction.sides[k].slack;
    const double sign = side.sign;
    const Index end = side.end_of(columns);
#pragma omp simd
    for (Index j = columns.begin; j < end; ++j) {
      const double relative = (sign * direction.x[j] + residuals_.bound[k][j]) / side.slack[j];
      change[j] = side.dual[j] > 0 ? relative : 0;
    }
  }
}

}  // namespace widelp
