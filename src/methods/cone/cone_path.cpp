#include "methods/cone/cone_path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// τ multiplies the rounding errors of the slope, so μ falls by at most this in a half-step.
constexpr double largest_tau = 1e4;

Vector times(double factor, Vector values) {
  for (double& value : values) value *= factor;
  return values;
}

}  // namespace

ConePath::ConePath(ExtendedProblem& problem, Method method, Cone cone)
    : problem_(problem),
      method_(method),
      cone_(cone),
      point_(problem.centre()),
      residual_(problem.residual(point_.x)),
      offset_(long_vector(problem.variables())),
      slope_(long_vector(problem.variables())) {}

void ConePath::step() {
  if (method_ == Method::affine) {
    affine_step();
  } else if (method_ == Method::cone_a || method_ == Method::cone_b) {
    find_primal_directions();
    take_primal_step(0);
    point_.mu = method_ == Method::cone_a ? guaranteed_mu() : least_mu_in_cone();
  } else {
    primal_half_step();
    if (method_ == Method::cone_d) dual_half_step();
  }
}

/// Newton's step for the primal barrier at λμ: the offset centres, and the slope is affine.
void ConePath::find_primal_directions() {
  const auto& [x, g, u, mu] = point_;
  problem_.weigh_by_squares(x);
  problem_.reduced_costs(u, slope_);
  for (std::size_t k = 0; k < x.size(); ++k) offset_[k] = slope_[k] - mu / x[k];
  u_offset_ = problem_.project(offset_, times(mu, residual_));
  u_slope_ = problem_.project(slope_, Vector(u.size()));
  for (std::size_t k = 0; k < x.size(); ++k) {
    offset_[k] *= -x[k] / mu;
    slope_[k] *= -x[k] / mu;
  }
}

void ConePath::take_primal_step(double tau) {
  auto& [x, g, u, mu] = point_;
  const double lambda = 1 / (1 + tau);
  mu *= lambda;
  add_multiple(lambda, u_offset_, u);
  add_multiple(lambda * tau, u_slope_, u);
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double delta = offset_[k] + tau * slope_[k];
    g[k] = mu * (1 - delta) / x[k];
    x[k] *= 1 + delta;
  }
  update_residual();
}

/// Algorithm Cp. If no λ reaches the cone, x alone takes a damped step towards the path.
void ConePath::primal_half_step() {
  find_primal_directions();
  if (const auto tau = farthest_in_cone(problem_.comm(), cone_, offset_, slope_, largest_tau)) {
    return take_primal_step(*tau);
  }
  const double length = damping();
  for (std::size_t k = 0; k < offset_.size(); ++k) point_.x[k] *= 1 + length * offset_[k];
  update_residual();
}

/// The second half of Dp: Newton's step for the dual barrier at λμ, with x as its multipliers.
/// If no λ reaches the cone, u and g alone take a damped step towards the path.
void ConePath::dual_half_step() {
  auto& [x, g, u, mu] = point_;
  problem_.weigh_by_inverse_squares(g);
  problem_.reduced_costs(u, offset_);
  for (std::size_t k = 0; k < x.size(); ++k) {
    slope_[k] = g[k] * g[k] * x[k] / mu;
    offset_[k] += slope_[k] - 2 * g[k];
  }
  u_offset_ = problem_.project(offset_, times(1 / mu, residual_));
  u_slope_ = problem_.project(slope_, times(1 / mu, residual_));
  for (std::size_t k = 0; k < x.size(); ++k) {
    offset_[k] = offset_[k] / g[k] + 1 - g[k] * x[k] / mu;
    slope_[k] = slope_[k] / g[k] - g[k] * x[k] / mu;
  }

  const auto found = farthest_in_cone(problem_.comm(), cone_, offset_, slope_, largest_tau);
  const double tau = found.value_or(0);
  const double length = found ? 1 : damping();
  mu /= 1 + tau;
  add_multiple(length, u_offset_, u);
  add_multiple(tau, u_slope_, u);
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double z = length * offset_[k] + tau * slope_[k];
    if (found) x[k] = mu * (1 - z) / g[k];
    g[k] *= 1 + z;
  }
  update_residual();
}

/// Algorithm E: 0.6 of the way to the boundary along −x²g, and back onto Ax = b.
void ConePath::affine_step() {
  constexpr double share_of_the_way = 0.6;
  constexpr double largest_correction = 0.2;  // With the step, it must leave x positive.
  auto& [x, g, u, mu] = point_;
  problem_.weigh_by_squares(x);
  problem_.reduced_costs(u, g);
  add_multiple(1, problem_.project(g, Vector(u.size())), u);
  std::ranges::fill(offset_, 0);
  problem_.project(offset_, residual_);

  std::array<double, 2> largest = {std::numeric_limits<double>::min(), largest_correction};
  for (std::size_t k = 0; k < x.size(); ++k) {
    largest[0] = std::max(largest[0], x[k] * g[k]);
    largest[1] = std::max(largest[1], x[k] * offset_[k]);
  }
  problem_.comm().max_each(largest);
  const double length = share_of_the_way / largest[0];
  const double correction = largest_correction / largest[1];
  for (std::size_t k = 0; k < x.size(); ++k) {
    x[k] *= 1 - x[k] * (length * g[k] + correction * offset_[k]);
  }
  update_residual();
  mu = gap() / to_double(problem_.total_variables());
}

void ConePath::update_residual() {
  problem_.base().close_boxes(point_.x);
  residual_ = problem_.residual(point_.x);
}

/// Rule (11) of algorithm A.
double ConePath::guaranteed_mu() const {
  const double n = to_double(problem_.total_variables());
  const double theta = cone_.radius;
  return point_.mu * (1 - (std::sqrt(theta * (1 - theta) * n) - theta) / (n - theta));
}

/// The rule of algorithm B.
double ConePath::least_mu_in_cone() const {
  std::array<double, 2> sums{};
  for (std::size_t k = 0; k < point_.x.size(); ++k) {
    const double product = point_.x[k] * point_.g[k];
    sums[0] += product;
    sums[1] += product * product;
  }
  problem_.comm().sum_each(sums);
  const double count = to_double(problem_.total_variables()) - cone_.radius;
  const double discriminant = sums[0] * sums[0] - count * sums[1];
  return discriminant >= 0 ? (sums[0] - std::sqrt(discriminant)) / count : point_.mu;
}

double ConePath::damping() const { return 1 / (1 + problem_.comm().max(max_norm(offset_))); }

double ConePath::gap() const {
  double sum = 0;
  for (std::size_t k = 0; k < point_.x.size(); ++k) {
    sum += point_.x[k] > 0 ? point_.x[k] * std::abs(point_.g[k]) : std::nan("");
  }
  return problem_.comm().sum(sum);
}

}  // namespace widelp
