// Sums in twice the working precision, so that huge terms cannot hide small ones from a check.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "model/model.hpp"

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
  [[nodiscard]] double value() const { return high + low; }
  [[nodiscard]] double minus(double bound) const { return (high - bound) + low; }
};

/// Collective. Adds each sum up over the ranks, without losing its accuracy.
void sum_accurately(const Communicator& comm, std::span<AccurateSum> sums);

/// Collective. A x in the held rows, which may be spread, and then costᵀx. Zeros of x cost nothing.
std::vector<AccurateSum> accurate_products(const Model& model, std::span<const double> x);

/// cost − a_jᵀy.
AccurateSum accurate_reduced_cost(const ColumnMatrix& matrix, Index j, double cost,
                                  std::span<const double> y);

/// Collective. The same for each column of a model with spread rows.
void for_each_reduced_cost(const Model& model, const Vector& y,
                           const std::function<void(Index j, const AccurateSum&)>& visit);

/// No a_jᵀy computed in working precision is further than this from the truth.
double product_error_bound(const ColumnMatrix& matrix, std::span<const double> y);

}  // namespace widelp
