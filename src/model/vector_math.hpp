#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

// Local vector operations. For column vectors, reduce the result over the ranks.
namespace widelp {

using Vector = std::vector<double>;

inline double dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

inline double norm(std::span<const double> a) { return std::sqrt(dot(a, a)); }

inline double max_norm(std::span<const double> a) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i]));
  return largest;
}

/// y += factor · x.
inline void add_multiple(double factor, std::span<const double> x, std::span<double> y) {
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += factor * x[i];
}

/// Unlike std::clamp, this vectorizes, and is defined for lower > upper.
inline double clip(double value, double lower, double upper) {
  return std::min(std::max(value, lower), upper);
}

}  // namespace widelp
