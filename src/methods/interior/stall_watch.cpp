#include "methods/interior/stall_watch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace widelp {
namespace {

/// How nearly y is a Farkas ray, or x an improving ray: any solution is about this many times
/// larger than the iterate.
double divergence(const Residuals& r, const Vector& y) {
  const double y_sum = std::accumulate(y.begin(), y.end(), 0.0,
                                       [](double sum, double v) { return sum + std::abs(v); });
  const double excess = r.dual_objective - r.objective;
  const double dual_side = std::min(excess, r.dual_objective) / ((1 + r.cost_norm) * (1 + r.x_sum));
  const double primal_side = std::min(excess, -r.objective) / ((1 + r.rhs_norm) * (1 + y_sum));
  return std::max(dual_side, primal_side);
}

}  // namespace

void StallWatch::observe(const Residuals& residuals, const Vector& y) {
  const std::array errors = {residuals.primal_norm, residuals.dual_norm,
                             std::max(std::abs(residuals.objective - residuals.dual_objective),
                                      residuals.complementarity)};
  const std::array relative = {residuals.primal_error(), residuals.dual_error(), residuals.gap()};
  const double worst = std::ranges::max(relative);
  ++idle_steps_;
  for (std::size_t k = 0; k < errors.size(); ++k) {
    if (errors[k] >= 0.8 * records_[k]) continue;
    records_[k] = errors[k];
    if (k == 2 || relative[k] > 1e-16) idle_steps_ = 0;
  }
  // Once the products have vanished, only the rounding errors are left to change.
  const bool spent = residuals.complementarity <= 1e-16 * std::abs(residuals.objective);
  const int patience = spent ? 3 : 25;
  // A start that is much too small looks like a ray as well, but not for long.
  const double ratio = divergence(residuals, y);
  diverging_steps_ = ratio > 1e4 ? diverging_steps_ + 1 : 0;
  stalled_ = !(worst < 1e100) || idle_steps_ >= patience || ratio > 1e12 ||
             diverging_steps_ >= 10 || (residuals.pairs > 0 && residuals.mu() < 1e-50);
}

}  // namespace widelp
