#include "methods/interior/kkt_system.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"

namespace widelp {

KktSystem::KktSystem(const StandardForm& form, NormalEquations& normal, const BarrierPoint& point,
                     const Residuals& residuals)
    : form_(form),
      normal_(normal),
      point_(point),
      residuals_(residuals),
      shifts_(form.rows()),
      primal_change_(form.rows()),
      row_work_(form.rows()),
      corrected_y_(form.rows()) {}

void KktSystem::update() {
  set_weights();
  set_shifts();
  normal_.update(weights_, shifts_);
  column_work_.resize(form_.columns());

  const double gap = residuals_.complementarity / (1 + std::abs(residuals_.objective));
  allowed_error_ = std::max(0.01 * residuals_.primal_norm, clip(1e-4 * gap, 1e-13, 1e-6));
  allowed_error_ = std::max(allowed_error_, 1e-16 * residuals_.x_norm);
}

double KktSystem::update_cost() const {
  std::array work = {normal_.work(), to_double(2 * form_.matrix.nonzeros() + 8 * form_.columns() +
                                               20 * form_.rows() + 1000)};
  form_.comm.max_each(work);
  return work[0] / work[1];
}

/// ρ is what a bound at many times a column's size would add on the central path. So a free column
/// weighs as much as a large basic one, and no more.
void KktSystem::set_weights() {
  const Index n = form_.columns();
  weights_.assign(n, 0);
  for (const int k : {0, 1}) {
    const BoundSide& side = point_.sides[k];
    Vector& inverse = inverse_slacks_[k];
    const Index count = side.size();
    inverse.resize(count);
#pragma omp simd
    for (Index j = 0; j < count; ++j) {
      inverse[j] = (side.dual[j] > 0 ? 1 : 0) / side.slack[j];
      weights_[j] += side.dual[j] * inverse[j];
    }
  }
  const Vector& x = point_.iterate.x;
  const double mean_x = std::max(residuals_.x_sum / std::max(residuals_.columns, 1.0), 1e-2);
  const double free_radius = 3;
  const double proximal = residuals_.mu() / (free_radius * free_radius);
  const double cap = residuals_.mu() / (longest_ * longest_);
  const double least = residuals_.pairs > 0 ? 0 : 1e-10;  // Without bounds there is no μ.
  const double pull = 1e-3 / std::max(1.0, residuals_.typical_x);
  damping_.resize(n);
#pragma omp simd
  for (Index j = 0; j < n; ++j) {
    const double inverse_size = 1 / (std::abs(x[j]) + mean_x);
    const double rho = std::max(cap, (proximal * inverse_size + least) * inverse_size);
    const double moves = form_.lower[j] == form_.upper[j] ? 0 : 1;
    weights_[j] = moves / std::max(weights_[j], rho);
    damping_[j] = x[j] * inverse_size * pull;
  }
}

/// δ is what draws y towards 0 with the force that κ has on x.
void KktSystem::set_shifts() {
  const Vector& y = point_.iterate.y;
  double root_sum = 0;
  for (const double value : y) root_sum += std::sqrt(std::abs(value));
  const double typical = std::max(1.0, std::pow(root_sum / to_double(form_.rows() + 1), 2));
  const double pull = 1e-4 * residuals_.mu() / typical;
  for (Index i = 0; i < form_.rows(); ++i) shifts_[i] = pull / (std::abs(y[i]) + typical);
}

void KktSystem::solve(Direction& direction) {
  // dx = Θ (Aᵀdy − h); `column_work_` takes Θ h.
  const Index n = form_.columns();
  Vector& h = column_work_;
  const double mu = direction.mu;
#pragma omp simd
  for (Index j = 0; j < n; ++j) h[j] = residuals_.dual[j] + mu * damping_[j];
  for (const int k : {0, 1}) {
    const BoundSide& side = point_.sides[k];
    const Vector& total = direction.sides[k].total;
    const double sign = side.sign;
    const Index count = side.size();
#pragma omp simd
    for (Index j = 0; j < count; ++j) {
      h[j] -= sign * side.dual[j] * (total[j] - residuals_.bound[k][j] * inverse_slacks_[k][j]);
    }
  }
  for (Index j = 0; j < n; ++j) h[j] *= weights_[j];

  form_.matrix.multiply(h, row_work_);
  form_.comm.sum_each(row_work_);
  const double centring = mu > 0 ? mu / residuals_.mu() : 0;
  for (Index i = 0; i < form_.rows(); ++i) {
    primal_change_[i] = residuals_.primal[i] - centring * shifts_[i] * point_.iterate.y[i];
    row_work_[i] += primal_change_[i];
  }
  direction.y.resize(form_.rows());
  solve_normal(direction.y);

  Vector& dx = direction.x;
  dx.resize(n);
  form_.matrix.multiply_transposed(direction.y, dx);
#pragma omp simd
  for (Index j = 0; j < n; ++j) dx[j] = weights_[j] * dx[j] - h[j];
  complete_sides(direction);
}

/// The right-hand side is `row_work_`.
void KktSystem::solve_normal(std::span<double> dy) {
  const double size = norm(row_work_);
  if (size == 0) {
    std::ranges::fill(dy, 0);
    return;
  }
  const double tolerance = clip(allowed_error_ / size, 1e-12, 0.1);
  if (careful_) {
    normal_.solve(row_work_, dy, tolerance);
  } else {
    normal_.solve_trusting(row_work_, dy, tolerance);
  }
}

/// Leaves the error of the first Newton equation in `row_work_`, and returns its largest entry.
double KktSystem::measure_error(const Vector& dx, const Vector& dy) {
  form_.matrix.multiply(dx, row_work_);
  form_.comm.sum_each(row_work_);
  for (Index i = 0; i < form_.rows(); ++i) {
    row_work_[i] = primal_change_[i] - row_work_[i] - shifts_[i] * dy[i];
  }
  return max_norm(row_work_);
}

/// Correcting dx itself, and not only dy, also removes the cancellation in Θ (Aᵀdy − h).
bool KktSystem::refine(Direction& direction) {
  const double most_rounds = 4;
  const Index n = form_.columns();
  double error = measure_error(direction.x, direction.y);
  if (error <= allowed_error_) return adapt_regularization(error);
  for (int round = 0; round < most_rounds && error > allowed_error_; ++round) {
    solve_normal(corrected_y_);
    Vector& corrected_x = column_work_;
    form_.matrix.multiply_transposed(corrected_y_, corrected_x);
#pragma omp simd
    for (Index j = 0; j < n; ++j) corrected_x[j] = direction.x[j] + weights_[j] * corrected_x[j];
    add_multiple(1, direction.y, corrected_y_);

    const double before = std::exchange(error, measure_error(corrected_x, corrected_y_));
    if (error < before) {
      direction.x.swap(corrected_x);
      direction.y.swap(corrected_y_);
    } else {
      error = before;
      if (std::exchange(careful_, true)) break;
      measure_error(direction.x, direction.y);
      continue;
    }
    if (error < 0.01 * before) continue;
    const bool was_careful = std::exchange(careful_, true);
    if (was_careful && error > before / 2) break;
  }
  complete_sides(direction);
  return adapt_regularization(error);
}

/// Where refinement fails, the largest weights drown the others, so they are capped. The cap is
/// lifted by degrees, and at once if it was no cure.
bool KktSystem::adapt_regularization(double error) {
  const bool failed = !(error <= std::max(30 * allowed_error_, residuals_.primal_norm));
  const double error_before = std::exchange(failed_error_, infinity);
  if (!failed) {
    longest_ *= 1.5;
    return true;
  }
  if (!(error < 0.5 * error_before) || residuals_.pairs == 0) {
    longest_ *= 10;
    return true;
  }
  failed_error_ = error;
  longest_ = std::sqrt(form_.comm.max(max_norm(weights_)) * residuals_.mu()) / 10;
  return false;
}

void KktSystem::complete_sides(Direction& direction) const {
  for (const int k : {0, 1}) {
    Vector& change = direction.sides[k].slack;
    const double sign = point_.sides[k].sign;
    const Index n = point_.sides[k].size();
    change.resize(n);
#pragma omp simd
    for (Index j = 0; j < n; ++j) {
      change[j] = (sign * direction.x[j] + residuals_.bound[k][j]) * inverse_slacks_[k][j];
    }
  }
  direction.measure(form_.comm, point_);
}

}  // namespace widelp
