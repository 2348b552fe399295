#include "methods/penalty/reduced_newton.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

struct Response {
  double value;
  double slope;
};

/// The paper's root (t + √(t² + 4)) / 2 less max(t, 0), which cannot cancel; and the root's slope.
inline Response root_excess(double t) {
  const double root = std::sqrt(t * t + 4);
  const double excess = 2 / (root + std::abs(t));
  const double share = excess / root;
  return {excess, t > 0 ? 1 - share : share};
}

/// x for a reduced cost of −ε · pull: a smooth form of clipping to the bounds. With the bounds
/// [0, ∞) it is the paper's ε₂ / w.
inline Response response(double pull, double lower, double upper) {
  const double z = clip(0, lower, upper) + pull;
  const Response low = root_excess(z - lower);
  const Response high = root_excess(z - upper);
  return {clip(z, lower, upper) + (low.value - high.value), std::max(low.slope - high.slope, 0.0)};
}

}  // namespace

ReducedNewton::ReducedNewton(const StandardForm& form, NormalEquations& normal, Vector y,
                             bool line_search)
    : form_(form),
      normal_(normal),
      line_search_(line_search),
      iterate_{Vector(form.columns()), std::move(y)},
      reduced_(form.reduced_costs(iterate_.y)),
      weights_(form.columns()),
      products_(form.columns()) {}

PenaltyStep ReducedNewton::step(double epsilon, double row_epsilon) {
  respond(epsilon);
  Vector psi = form_.residual(iterate_.x);
  add_multiple(-row_epsilon, iterate_.y, psi);

  Vector dy(form_.rows());
  normal_.update(weights_, row_epsilon);
  normal_.solve(psi, dy, 1e-6);
  form_.matrix.multiply_transposed(dy, products_);

  const double length =
      line_search_ ? best_length(epsilon, dot(psi, dy), row_epsilon * dot(dy, dy)) : 1;
  add_multiple(length, dy, iterate_.y);
  add_multiple(-length, products_, reduced_);
  respond(epsilon);
  return {norm(psi), length};
}

void ReducedNewton::respond(double epsilon) {
  const double inverse = 1 / epsilon;
  const Index n = form_.columns();
#pragma omp simd
  for (Index j = 0; j < n; ++j) {
    const Response x = response(-reduced_[j] * inverse, form_.lower[j], form_.upper[j]);
    iterate_.x[j] = x.value;
    weights_[j] = x.slope * inverse;
  }
}

/// The α in (0, 1] that maximizes the penalty function: the root of its falling slope dyᵀΨ.
double ReducedNewton::best_length(double epsilon, double slope_at_zero,
                                  double row_curvature) const {
  const auto timer = form_.comm.time(Phase::line_search);
  const double inverse = 1 / epsilon;
  const Index n = form_.columns();
  const ColumnSpans columns(form_);
  const std::span products = products_;
  const std::span reduced = reduced_;
  const std::span before = iterate_.x;
  double low = 0;
  double high = 1;
  double length = 1;
  for (int trial = 0; trial < 60; ++trial) {
    double fall = 0;
    double curvature = 0;
#pragma omp simd reduction(+ : fall, curvature)
    for (Index j = 0; j < n; ++j) {
      const double p = products[j];
      const Response x =
          response((length * p - reduced[j]) * inverse, columns.lower[j], columns.upper[j]);
      fall += p * (x.value - before[j]);
      curvature += p * p * x.slope;
    }
    std::array sums = {fall, curvature};
    form_.comm.sum_each(sums);
    const double slope = slope_at_zero - sums[0] - length * row_curvature;
    (slope > 0 ? low : high) = length;
    if (std::abs(slope) <= 1e-2 * slope_at_zero || high - low <= 1e-3 * high) break;
    const double newton = length + slope / (sums[1] * inverse + row_curvature);
    length = low < newton && newton < high ? newton : (low + high) / 2;
  }
  return length;
}

}  // namespace widelp
