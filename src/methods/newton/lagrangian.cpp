#include "methods/newton/lagrangian.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "methods/newton/gub_hessian.hpp"
#include "methods/newton/line_search.hpp"

namespace widelp {
namespace {

constexpr double largest_shift = 0.1;
constexpr double least_shift = 1e-12;

NormalSettings with_plain_weights(NormalSettings settings, bool plain) {
  settings.extreme_weights = !plain;
  return settings;
}

}  // namespace

AugmentedLagrangian::AugmentedLagrangian(const StandardForm& form, NormalSettings normal,
                                         const NewtonOptions& options, Iterate centre, double beta,
                                         Vector weights)
    : form_(form),
      has_sets_(form.comm.any(form.gub.size() > 0)),
      settings_(with_plain_weights(std::move(normal), has_sets_ || form.comm.all(weights.empty()))),
      normal_(form.comm, form.matrix, settings_),
      options_(options),
      beta_(beta),
      shift_(options.delta.value_or(largest_shift)),
      iterate_{{}, std::move(centre.y)},
      centre_(std::move(centre.x)),
      weights_(std::move(weights)) {
  take_new_columns();
}

Vector AugmentedLagrangian::newton_direction() {
  // Far from the maximum the active set is wrong anyway, so a rough direction will do.
  // A tiny δ shows a nearly singular Hessian, where a small residual says less.
  const double accuracy = shift_ < 1e-3 ? std::max(std::sqrt(shift_) / 100, 1e-6) : 0.03;
  Vector direction(form_.rows());
  Vector shifts(form_.rows(), shift_);
  for (Index i = 0; i < form_.rows(); ++i) shifts[i] += std::abs(gradient_[i]) / longest_row_move_;
  const auto solve = [&](NormalEquations& normal, const Vector& weights) {
    normal.update(weights, shifts);
    normal.solve(gradient_, direction, accuracy);
    return direction;
  };
  if (!has_sets_) return solve(normal_, hessian_weights_);
  const ColumnBlock hessian = hessian_columns(form_, hessian_weights_);
  NormalEquations of_sets(form_.comm, hessian, settings_);
  return solve(of_sets, Vector(hessian.columns(), 1));
}

double AugmentedLagrangian::step(double longest) {
  gain_ = 0;
  if (gradient_norm_ == 0) return 0;
  const Vector direction = newton_direction();
  form_.matrix.multiply_transposed(direction, products_);

  const SearchLine line{form_, z_, weights_, products_, dot(gradient_, direction)};
  if (!(line.slope > 0 && std::isfinite(line.slope))) return 0;
  const double length = options_.armijo ? armijo_step(line) : exact_step(line, longest);
  for (std::size_t j = 0; j < z_.size(); ++j) z_[j] += length * weights_[j] * products_[j];
  add_multiple(length / beta_, direction, iterate_.y);
  gain_ = length * line.slope;
  evaluate();
  adapt_shift(length);
  return length;
}

/// δ acts as a trust region: a step cut short shows that the active set held over too little of it.
void AugmentedLagrangian::adapt_shift(double length) {
  scale_shift(length > 0.9 ? 0.1 : length > 0.5 ? 0.5 : length > 0.2 ? 1 : 0.5 / length);
}

/// A row without active columns moves y by ∇S / (βδ), which the floor keeps in bounds.
void AugmentedLagrangian::scale_shift(double factor) {
  if (options_.delta) return;
  const double relative_gradient = std::min(1.0, gradient_norm_ / (1 + norm(form_.rhs)));
  const double floor = relative_gradient * std::min(0.01, 1 / beta_);
  shift_ = std::clamp(std::max(shift_ * factor, floor), least_shift, largest_shift);
}

void AugmentedLagrangian::restart(Vector centre, double beta) {
  centre_ = std::move(centre);
  beta_ = beta;
  compute_z_from(0);
  scale_shift(1);
}

void AugmentedLagrangian::move_centre(const Vector& centre) {
  for (std::size_t j = 0; j < z_.size(); ++j) z_[j] += centre[j] - centre_[j];
  centre_ = centre;
  evaluate();
}

void AugmentedLagrangian::raise_beta(double beta) {
  for (std::size_t j = 0; j < z_.size(); ++j) z_[j] -= (beta - beta_) * weights_[j] * form_.cost[j];
  for (double& value : iterate_.y) value *= beta_ / beta;
  beta_ = beta;
  evaluate();
}

void AugmentedLagrangian::take_new_columns() {
  const Index known = std::ssize(z_);
  for (Index j = std::ssize(centre_); j < form_.columns(); ++j) {
    centre_.push_back(nearest_zero(form_.lower[j], form_.upper[j]));
  }
  weights_.resize(form_.columns(), 1);
  for (Vector* values : {&z_, &iterate_.x, &hessian_weights_, &products_}) {
    values->resize(form_.columns());
  }
  compute_z_from(known);
}

void AugmentedLagrangian::compute_z_from(Index first) {
  form_.matrix.multiply_transposed(iterate_.y, products_);
  for (Index j = first; j < form_.columns(); ++j) {
    z_[j] = centre_[j] + beta_ * weights_[j] * (products_[j] - form_.cost[j]);
  }
  evaluate();
}

/// Shifts z so that each GUB set has its total. Returns how many GUB sets have a column inside its
/// box.
Index AugmentedLagrangian::balance_sets() {
  Index undecided_sets = 0;
  for (Index set = 0; set < form_.gub.size(); ++set) {
    const auto [first, end] = form_.gub.columns(set);
    const auto z = std::span(z_).subspan(first, end - first);
    const double shift = balancing_shift(
        {z, &weights_[first], &form_.lower[first], &form_.upper[first], form_.gub.totals[set]});
    bool any_inside = false;
    for (Index j = first; j < end; ++j) {
      z_[j] += shift * weights_[j];
      any_inside |= form_.lower[j] < z_[j] && z_[j] < form_.upper[j];
    }
    undecided_sets += any_inside ? 1 : 0;
  }
  return undecided_sets;
}

void AugmentedLagrangian::evaluate() {
  double active = -to_double(balance_sets());
  const ColumnSpans columns(form_);
  const std::span z = z_;
  const std::span centre = centre_;
  const std::span weights = weights_;
  const std::span hessian_weights = hessian_weights_;
  const std::span xs = iterate_.x;
  const double beta = beta_;
  double objective = 0;
  double bound_terms = 0;
  double squared_movement = 0;
  double dual_violation = 0;
#pragma omp simd reduction(+ : objective, bound_terms, squared_movement, active) \
    reduction(max : dual_violation)
  for (std::size_t j = 0; j < z.size(); ++j) {
    const double x = clip(z[j], columns.lower[j], columns.upper[j]);
    const bool inside = std::min(x - columns.lower[j], columns.upper[j] - x) > 0;
    const double weight = weights[j];
    const double to_dual = 1 / (beta * weight);
    xs[j] = x;
    hessian_weights[j] = inside ? weight : 0;
    active += inside ? 1 : 0;
    objective += columns.cost[j] * x;
    bound_terms += (x - z[j]) * to_dual * x;
    squared_movement += (x - centre[j]) * (x - centre[j]);
    dual_violation = std::max(dual_violation, std::abs(x - centre[j]) * to_dual);
  }
  std::array sums = {objective, bound_terms, squared_movement, active};
  gradient_ = form_.residual(iterate_.x, sums, std::span(&dual_violation, 1));
  gradient_norm_ = norm(gradient_);
  movement_ = std::sqrt(sums[2]);
  active_columns_ = std::llround(sums[3]);
  report_.objective = sums[0];
  report_.dual_objective = dot(form_.rhs, iterate_.y) + sums[1];
  report_.primal_residual = max_norm(gradient_) / (1 + max_norm(form_.rhs));
  report_.dual_residual = dual_violation;
}

}  // namespace widelp
