#pragma once

#include <cmath>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "fast-math would optimize the rounding errors of these sums away"
#endif

namespace widelp {

/// A sum of products, by Ogita, Rump and Oishi's Dot2. An overflow makes it NaN.
struct AccurateSum {
  double high = 0;
  double low = 0;
  double magnitude = 0;  ///< Σ|term|.

  void add(double a, double b) { add(a, b, high, low, magnitude); }
  static void add(double a, double b, double& rounded, double& errors, double& sizes) {
    const double term = a * b;
    const double sum = rounded + term;
    const double taken = sum - rounded;
    errors += (rounded - (sum - taken)) + (term - taken) + std::fma(a, b, -term);
    rounded = sum;
    sizes += std::abs(term);
  }
  void merge(const AccurateSum& other) {
    const double magnitudes = magnitude + other.magnitude;
    add(other.high, 1);
    low += other.low;
    magnitude = magnitudes;
  }
  /// Moves into `high` what it can hold, so that `low` keeps the next digits.
  void normalize() {
    AccurateSum sum{.high = high};
    sum.add(low, 1);
    *this = sum;
  }
  [[nodiscard]] double value() const { return high + low; }
  [[nodiscard]] double minus(double bound) const { return (high - bound) + low; }
};

}  // namespace widelp
