#include "model/gub_rows.hpp"

#include "model/vector_math.hpp"
#include "widelp/options.hpp"

namespace widelp {

// The sum is piecewise linear and rises with λ: Newton's method on it, kept inside a bracket.
double balancing_shift(const GubView& set) {
  constexpr int most_trials = 100;
  constexpr double rounding = 1e-14;
  const auto& [z, weights, lower, upper, total] = set;
  double below = -infinity;
  double above = infinity;
  double shift = 0;
  for (int trial = 0; trial < most_trials; ++trial) {
    double lack = total;
    double magnitude = 0;
    double slope = 0;
    for (std::size_t j = 0; j < z.size(); ++j) {
      const double moved = z[j] + shift * weights[j];
      const double x = clip(moved, lower[j], upper[j]);
      const double inside = x == moved ? 1 : 0;
      lack -= x;
      magnitude += std::abs(x) + inside * std::abs(z[j]);
      slope += inside * weights[j];
    }
    if (!(std::abs(lack) > rounding * magnitude)) break;
    (lack > 0 ? below : above) = shift;
    double step = std::abs(lack) / slope;
    for (std::size_t j = 0; slope == 0 && j < z.size(); ++j) {  // Flat, up to some column's bound.
      const double moved = z[j] + shift * weights[j];
      const double distance = lack > 0 ? lower[j] - moved : moved - upper[j];
      if (distance > 0) step = std::min(step, (distance + std::abs(lack)) / weights[j]);
    }
    const double next = shift + std::copysign(step, lack);
    if (next == shift || step == infinity) break;
    shift = below < next && next < above ? next : (below + above) / 2;
  }
  return shift;
}

}  // namespace widelp
