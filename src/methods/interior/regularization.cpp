#include "methods/interior/regularization.hpp"

#include <algorithm>
#include <cmath>

namespace widelp {
namespace {

/// A free column weighs as if it had a bound at √10 times its size, on the central path.
constexpr double free_curvature = 0.1;
/// A column whose bounds give less than this share of that curvature counts as free.
constexpr double negligible_share = 1e-3;
/// x and y can drift to about their typical sizes divided by these.
constexpr double column_pull = 1e-3;
constexpr double row_pull = 1e-4;

constexpr double least_mean_x = 1e-2;  // Lets a free column move when all of x is zero.
constexpr double curvature_without_bounds = 1e-10;  // There is no μ then, and one step suffices.

// A cap on Θ is cut fast, since each cut costs a factorization, and lifted slowly.
constexpr double cap_cut = 100;
constexpr double cap_lift = 2;
constexpr int most_cuts = 4;

}  // namespace

void Regularization::apply(const StandardForm& form, const Vector& x, const Residuals& residuals,
                           Range columns, Vector& weights) {
  const double mu = residuals.mu();
  const double mean_x = std::max(residuals.x_sum / std::max(residuals.columns, 1.0), least_mean_x);
  const double curvature = mu > 0 ? free_curvature * mu : curvature_without_bounds;
  const double least = mu / cap_;
  const double pull = column_pull / std::max(1.0, residuals.typical_x);
  resize_long(column_pulls_, form.columns());
#pragma omp simd
  for (Index j = columns.begin; j < columns.end; ++j) {
    const double inverse_size = 1 / (std::abs(x[j]) + mean_x);
    const double as_free = curvature * inverse_size * inverse_size;
    const double own = weights[j];
    const double moves = form.lower[j] == form.upper[j] ? 0 : 1;
    weights[j] = moves / std::max(own < negligible_share * as_free ? as_free : own, least);
    column_pulls_[j] = pull * x[j] * inverse_size;
  }
}

void Regularization::set_shifts(const Vector& y, const Residuals& residuals) {
  const double typical = std::max(1.0, residuals.typical_y);
  const double pull = row_pull * residuals.mu() / typical;
  shifts_.resize(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) shifts_[i] = pull / (std::abs(y[i]) + typical);
}

void Regularization::note_success() {
  cuts_ = 0;
  cap_ *= cap_lift;
}

bool Regularization::note_failure(double largest_weight, double mu) {
  if (cuts_ == 0) cap_before_cuts_ = cap_;
  if (mu > 0 && cuts_ < most_cuts) {
    ++cuts_;
    cap_ = largest_weight * mu / cap_cut;
    return true;
  }
  cuts_ = 0;
  cap_ = cap_before_cuts_;  // They were no cure.
  return false;
}

}  // namespace widelp
