#include "methods/cone/cone_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace widelp {
namespace {

/// Each entry allows an interval of τ. Returns the upper end of what they have in common.
std::optional<double> farthest_in_box(const Communicator& comm, double half_width,
                                      std::span<const double> offset, std::span<const double> slope,
                                      double limit) {
  double low = 0;
  double high = limit;
  for (std::size_t k = 0; k < offset.size(); ++k) {
    const double edge = std::copysign(half_width, slope[k]);
    low = std::max(low, (-edge - offset[k]) / slope[k]);
    high = std::min(high, (edge - offset[k]) / slope[k]);
  }
  std::array ends = {low, -high};
  comm.max_each(ends);
  return ends[0] <= -ends[1] ? std::optional(-ends[1]) : std::nullopt;
}

double integer_power(double base, Index exponent) {
  double result = 1;
  for (; exponent > 0; exponent /= 2, base *= base) {
    if (exponent % 2 == 1) result *= base;
  }
  return result;
}

}  // namespace

// The norm is convex in τ and at least the Chebyshev norm. So Newton's method from the edge of the
// box falls monotonically to the answer, and inside the box no power can overflow.
std::optional<double> farthest_in_cone(const Communicator& comm, Cone cone,
                                       std::span<const double> offset,
                                       std::span<const double> slope, double limit) {
  constexpr double precision = 1e-11;
  constexpr int most_trials = 100;
  const auto timer = comm.time(Phase::line_search);
  const double bound = std::sqrt(cone.radius);
  const std::optional<double> edge = farthest_in_box(comm, bound, offset, slope, limit);
  if (!edge || cone.norm * precision > 1) return edge;  // Such norms equal Chebyshev's.

  double tau = *edge;
  for (int trial = 0; trial < most_trials && tau >= 0; ++trial) {
    std::array<double, 2> sums{};
    auto& [powers, slopes] = sums;
    for (std::size_t k = 0; k < offset.size(); ++k) {
      const double entry = (offset[k] + tau * slope[k]) / bound;
      const double odd_power = integer_power(entry, static_cast<Index>(cone.norm) - 1);
      powers += odd_power * entry;
      slopes += odd_power * slope[k];
    }
    comm.sum_each(sums);
    const double relative_norm = std::pow(powers, 1 / cone.norm);
    if (relative_norm <= 1 + precision) return tau;
    if (!(slopes > 0)) break;
    tau -= (1 - 1 / relative_norm) * bound * powers / slopes;
  }
  return std::nullopt;
}

}  // namespace widelp
