#include "methods/cone/nonnegative_form.hpp"

#include <algorithm>
#include <utility>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// 0 for a free column.
double bound_nearest_zero(double lower, double upper) {
  if (lower == -infinity && upper == infinity) return 0;
  return std::abs(lower) <= std::abs(upper) ? lower : upper;
}

}  // namespace

NonnegativeForm::NonnegativeForm(const StandardForm& form, NormalSettings settings)
    : form_(form),
      normal_(form.comm, form.matrix, std::move(settings)),
      columns_(long_vector(form.columns())) {
  distances_.reserve(form.columns());
  for (Index j = 0; j < form.columns(); ++j) {
    const double origin = bound_nearest_zero(form.lower[j], form.upper[j]);
    const double width = form.upper[j] - form.lower[j];
    if (width <= 0) continue;
    if (width < infinity) boxes_.push_back({.distance = std::ssize(distances_), .width = width});
    if (origin < form.upper[j]) distances_.push_back({j, 1});
    if (origin > form.lower[j]) distances_.push_back({j, -1});
  }
  Index next = std::ssize(distances_);
  for (Box& box : boxes_) box.headroom = next++;
  weights_ = long_vector(std::ssize(distances_));
}

void NonnegativeForm::to_columns(std::span<const double> x, std::span<double> columns) const {
  std::ranges::transform(form_.lower, form_.upper, columns.begin(), bound_nearest_zero);
  for (Index k = 0; k < std::ssize(distances_); ++k) {
    columns[distances_[k].column] += distances_[k].sign * x[k];
  }
}

Vector NonnegativeForm::from_columns(std::span<const double> columns) const {
  Vector x(variables());
  for (Index k = 0; k < std::ssize(distances_); ++k) {
    const auto [j, sign] = distances_[k];
    x[k] = std::max(0.0, sign * (columns[j] - bound_nearest_zero(form_.lower[j], form_.upper[j])));
  }
  for (const Box& box : boxes_) x[box.headroom] = std::max(0.0, box.width - x[box.distance]);
  return x;
}

void NonnegativeForm::close_boxes(std::span<double> x) const {
  for (const Box& box : boxes_) {
    if (x[box.distance] > x[box.headroom]) {
      x[box.distance] = box.width - x[box.headroom];
    } else {
      x[box.headroom] = box.width - x[box.distance];
    }
  }
}

void NonnegativeForm::fit_into_boxes(std::span<double> x) const {
  for (const Box& box : boxes_) {
    for (const Index k : {box.distance, box.headroom}) x[k] = std::min(x[k], box.width / 2);
  }
  close_boxes(x);
}

Vector NonnegativeForm::residual(std::span<const double> x) {
  to_columns(x, columns_);
  return form_.residual(columns_);
}

void NonnegativeForm::reduced_costs(std::span<const double> u, std::span<double> g) {
  form_.matrix.multiply_transposed(u, columns_);
  for (Index k = 0; k < std::ssize(distances_); ++k) {
    const auto [j, sign] = distances_[k];
    g[k] = sign * (form_.cost[j] - columns_[j]);
  }
  for (const Box& box : boxes_) g[box.headroom] = 0;
}

void NonnegativeForm::set_weights(std::span<const double> weights) {
  std::copy_n(weights.begin(), weights_.size(), weights_.begin());
  for (Box& box : boxes_) {
    const double total = weights[box.distance] + weights[box.headroom];
    box.headroom_share = weights[box.headroom] / total;
    box.distance_share = weights[box.distance] / total;
    weights_[box.distance] *= box.headroom_share;
  }
  std::ranges::fill(columns_, 0);
  for (Index k = 0; k < std::ssize(distances_); ++k) columns_[distances_[k].column] += weights_[k];
  normal_.update(columns_, 0.0);
}

Vector NonnegativeForm::project(std::span<double> t, std::span<const double> r) {
  for (const Box& box : boxes_) t[box.distance] -= t[box.headroom];

  std::ranges::fill(columns_, 0);
  for (Index k = 0; k < std::ssize(distances_); ++k) {
    columns_[distances_[k].column] += distances_[k].sign * weights_[k] * t[k];
  }
  Vector rhs(form_.rows());
  form_.matrix.multiply(columns_, rhs);
  form_.comm.sum_each(rhs);
  add_multiple(1, r.first(rhs.size()), rhs);
  Vector v(form_.rows());
  normal_.solve(rhs, v, accuracy_);

  form_.matrix.multiply_transposed(v, columns_);
  for (Index k = 0; k < std::ssize(distances_); ++k) {
    t[k] -= distances_[k].sign * columns_[distances_[k].column];
  }
  for (const Box& box : boxes_) {
    t[box.headroom] = -box.distance_share * t[box.distance];
    t[box.distance] *= box.headroom_share;
  }
  return v;
}

}  // namespace widelp
