#include "methods/interior/stall_watch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace widelp {
namespace {

/// Whether y is nearly a Farkas ray, or x nearly an improving ray: so nearly that any solution
/// would have to be vastly larger than the iterate.
bool follows_a_ray(const Residuals& r, const Vector& y) {
  const double vastly = 1e8;
  const double y_sum = std::accumulate(y.begin(), y.end(), 0.0,
                                       [](double sum, double v) { return sum + std::abs(v); });
  const double excess = r.dual_objective - r.objective;
  return excess > vastly * (1 + r.cost_norm + r.dual_norm) * (1 + r.x_sum) ||
         (excess > 0 && -r.objective > vastly * (1 + r.rhs_norm + r.primal_norm) * (1 + y_sum));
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
    if (relative[k] > 1e-16) idle_steps_ = 0;
  }
  // Once the products have vanished, only the rounding errors are left to change.
  const bool spent = residuals.complementarity <= 1e-16 * (1 + std::abs(residuals.objective));
  const int patience = spent ? 3 : 25;
  stalled_ = !(worst < 1e100) || idle_steps_ >= patience || follows_a_ray(residuals, y) ||
             (residuals.pairs > 0 && residuals.mu() < 1e-60);
}

}  // namespace widelp
