// Both searches sum changes from t = 0 and never S itself, which would cancel near the maximum.
#include "methods/newton/line_search.hpp"

#include <array>
#include <cmath>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr int most_trials = 60;

/// What this rank's GUB sets take from dS/dt, and their part of −d²S/dt².
std::array<double, 2> sums_over_sets(const SearchLine& line, double t) {
  const StandardForm& form = line.form;
  double lost = 0;
  double curvature = 0;
  Vector moved;
  for (Index set = 0; set < form.gub.size(); ++set) {
    const auto [first, end] = form.gub.columns(set);
    const double* lower = &form.lower[first];
    const double* upper = &form.upper[first];
    const double* z = &line.z[first];
    const double* weights = &line.weights[first];
    const double* products = &line.products[first];
    moved.resize(end - first);
    for (Index k = 0; k < end - first; ++k) moved[k] = z[k] + t * weights[k] * products[k];
    const double shift = balancing_shift({moved, weights, lower, upper, form.gub.totals[set]});
    double inside = 0;
    double speeds = 0;
    for (Index k = 0; k < end - first; ++k) {
      const double shifted = moved[k] + shift * weights[k];
      const double x = clip(shifted, lower[k], upper[k]);
      const double weight = x == shifted ? weights[k] : 0;
      lost += products[k] * (x - clip(z[k], lower[k], upper[k]));
      curvature += weight * products[k] * products[k];
      speeds += weight * products[k];
      inside += weight;
    }
    if (inside > 0) curvature -= speeds * speeds / inside;
  }
  return {lost, curvature};
}

/// dS/dt and −d²S/dt².
std::array<double, 2> derivatives_at(const SearchLine line, double t) {
  const ColumnSpans columns(line.form);
  double lost = 0;
  double curvature = 0;
#pragma omp simd reduction(+ : lost, curvature)
  for (Index j = line.form.gub.first_loose(); j < std::ssize(line.z); ++j) {
    const double product = line.products[j];
    const double speed = line.weights[j] * product;
    const double z = line.z[j] + t * speed;
    const double x = clip(z, columns.lower[j], columns.upper[j]);
    lost += product * (x - clip(line.z[j], columns.lower[j], columns.upper[j]));
    curvature += x == z ? product * speed : 0;
  }
  std::array sums = sums_over_sets(line, t);
  add_multiple(1, std::array{lost, curvature}, sums);
  line.form.comm.sum_each(sums);
  return {line.slope - sums[0], sums[1]};
}

double gain_at(const SearchLine line, double t) {
  const ColumnSpans columns(line.form);
  double lost = 0;
#pragma omp simd reduction(+ : lost)
  for (std::size_t j = 0; j < line.z.size(); ++j) {
    const double z = line.z[j] + t * line.weights[j] * line.products[j];
    const double before = clip(line.z[j], columns.lower[j], columns.upper[j]);
    const double after = clip(z, columns.lower[j], columns.upper[j]);
    lost += (after - before) * (z - (after + before) / 2) / line.weights[j];
  }
  return t * line.slope - line.form.comm.sum(lost);
}

}  // namespace

double exact_step(const SearchLine& line, double longest) {
  const auto timed = line.form.comm.time(Phase::line_search);
  // dS/dt is piecewise linear and falls: Newton's method on it, kept inside a bracket.
  double below = 0;
  double above = infinity;
  double t = 1;
  for (int trial = 0; trial < most_trials; ++trial) {
    const auto [slope, curvature] = derivatives_at(line, t);
    if (std::abs(slope) <= 1e-3 * line.slope || (slope > 0 && t == longest)) return t;
    (slope > 0 ? below : above) = t;
    const double next = std::min(t + slope / curvature, longest);
    t = below < next && next < above ? next : (below + above) / 2;
  }
  return below;
}

double armijo_step(const SearchLine& line) {
  const auto timed = line.form.comm.time(Phase::line_search);
  double t = 1;
  for (int trial = 0; trial < most_trials; ++trial, t /= 2) {
    if (gain_at(line, t) >= t * line.slope / 4) return t;
  }
  return 0;
}

}  // namespace widelp
