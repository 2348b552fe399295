#include "methods/pdhg/halpern.hpp"

namespace widelp {
namespace {

/// Σ v² / step.
double weighted_squares(std::span<const double> v, std::span<const double> steps) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < v.size(); ++k) sum += v[k] * v[k] / steps[k];
  return sum;
}

/// to = from − to.
void subtract_from(const Vector& from, Vector& to) {
  std::ranges::transform(from, to, to.begin(), std::minus());
}

}  // namespace

Halpern::Halpern(Subproblem problem, StepSizes steps, const Iterate& point)
    : problem_(std::move(problem)),
      steps_(std::move(steps)),
      rows_(problem_.form.rows()),
      reflected_activity_(rows_.size()) {
  const RangedForm& form = problem_.form;
  for (Vector* x : {&x_, &anchor_.x, &image_.x, &step_.x}) *x = long_vector(problem_.size());
  for (Index k = 0; k < problem_.size(); ++k) image_.x[k] = form.x(point, problem_.columns[k]);
  step_.y = image_.y = form.y(point);
}

Halpern::Figures Halpern::restart(double weight) {
  anchor_ = image_;
  x_ = image_.x;
  for (std::size_t i = 0; i < rows_.size(); ++i) rows_[i].y = image_.y[i];
  weight_ = weight;
  k_ = 0;
  return iterate(1);
}

Halpern::Figures Halpern::retreat() {
  image_ = anchor_;
  activity_.clear();
  return restart(weight_);
}

Halpern::Figures Halpern::iterate(Index count) {
  for (Index k = 1; k < count; ++k) iterate_once(false);
  step_.x = x_;
  iterate_once(true);
  for (Vector* by_row : {&step_.y, &image_.y, &reflected_activity_}) steps_.share.complete(*by_row);
  subtract_from(image_.x, step_.x);
  subtract_from(image_.y, step_.y);
  return measure();
}

void Halpern::iterate_once(bool keeps_image) {
  const auto timer = problem_.form.comm().time(Phase::pricing);
  const double anchor_share = 1 / to_double(k_++ + 2);
  problem_.matrix.reflect({.cost = problem_.cost.data(),
                           .lower = problem_.lower.data(),
                           .upper = problem_.upper.data(),
                           .step = steps_.columns.data(),
                           .anchor = anchor_.x.data(),
                           .x = x_.data(),
                           .projected = keeps_image ? image_.x.data() : nullptr,
                           .step_factor = 1 / (steps_.norm * weight_),
                           .anchor_share = anchor_share},
                          rows_);
  steps_.share.sum_linking(rows_);

  const auto ascend = [this, factor = weight_ / steps_.norm](Index i) {
    const double step = factor * steps_.rows[i];
    const double shifted = rows_[i].y - step * rows_[i].sum;
    return std::max(shifted + step * problem_.row_lower[i], 0.0) +
           std::min(shifted + step * problem_.row_upper[i], 0.0);
  };
  for (const Range kept : steps_.share.kept()) {
    for (Index i = kept.begin; keeps_image && i < kept.end; ++i) {
      step_.y[i] = rows_[i].y;
      image_.y[i] = ascend(i);
      reflected_activity_[i] = rows_[i].sum;
    }
#pragma omp simd
    for (Index i = kept.begin; i < kept.end; ++i) {
      const double reflected = 2 * ascend(i) - rows_[i].y;
      rows_[i].y = reflected + anchor_share * (anchor_.y[i] - reflected);
      rows_[i].sum = 0;
    }
  }
}

Halpern::Figures Halpern::measure() {
  const RangedForm& form = problem_.form;
  if (k_ == 1 && !activity_.empty()) {  // It is still that of the anchor.
    std::ranges::transform(activity_, reflected_activity_, activity_.begin(),
                           [](double a, double b) { return (a + b) / 2; });
  } else {
    activity_.assign(form.rows(), 0);
    problem_.matrix.add_product(image_.x, activity_);
    form.comm().sum_each(activity_);
  }
  double coupling = 0;
  double changes = 0;
  double activities = 0;
  for (Index i = 0; i < form.rows(); ++i) {
    const double change = reflected_activity_[i] - activity_[i];  // A (x⁺ − x).
    coupling += step_.y[i] * change;
    changes += steps_.rows[i] * change * change;
    activities += steps_.rows[i] * activity_[i] * activity_[i];
    reflected_activity_[i] = activity_[i] + problem_.fixed_activity[i];
  }
  const auto [primal, dual] = lengths(step_);
  const double square = steps_.norm * (primal * primal * weight_ + dual * dual / weight_);
  Figures figures{.step = {primal, dual},
                  .fixed_point_error = std::sqrt(std::max(square + 2 * coupling, 0.0)),
                  .rows = form.row_errors(reflected_activity_, image_.y)};

  // If the norm is too low, the direction that A stretches most soon dominates x⁺ − x.
  constexpr double rounding = 1e-12;
  constexpr double caution = 1.05;
  const double stretch = std::sqrt(changes) / primal;
  figures.is_unstable = stretch > steps_.norm && steps_.norm < StepSizes::safe_norm &&
                        changes > rounding * rounding * activities;
  if (figures.is_unstable) steps_.norm = std::min(caution * stretch, StepSizes::safe_norm);
  return figures;
}

Errors Halpern::column_errors() {
  Vector& products = step_.x;
  problem_.matrix.multiply_transposed(image_.y, products);
  Errors errors;
  for (Index k = 0; k < problem_.size(); ++k) {
    const double cost = problem_.cost[k];
    errors.objective += cost * image_.x[k];
    problem_.form.add_column(errors, image_.x[k], cost - products[k], cost, problem_.lower[k],
                             problem_.upper[k]);
  }
  errors.sum_over_ranks(problem_.form.comm());
  errors.objective += problem_.fixed_objective;
  return errors;
}

void Halpern::store(Iterate& point) const {
  for (Index k = 0; k < problem_.size(); ++k) {
    problem_.form.set_x(point, problem_.columns[k], image_.x[k]);
  }
  problem_.form.set_y(point, image_.y);
}

Iterate Halpern::movement() const {
  Iterate movement = {long_vector(problem_.size()), anchor_.y};
  std::ranges::transform(image_.x, anchor_.x, movement.x.begin(), std::minus());
  subtract_from(image_.y, movement.y);
  return movement;
}

Halpern::Lengths Halpern::lengths(const Iterate& z) const {
  return {std::sqrt(problem_.form.comm().sum(weighted_squares(z.x, steps_.columns))),
          std::sqrt(weighted_squares(z.y, steps_.rows))};
}

Halpern::Lengths Halpern::data_lengths() const {
  double sides = 0;
  for (Index i = 0; i < problem_.form.rows(); ++i) {
    const double side = std::min(std::abs(problem_.row_lower[i]), std::abs(problem_.row_upper[i]));
    if (side < huge_bound) sides += steps_.rows[i] * side * side;
  }
  double costs = 0;
  for (Index k = 0; k < problem_.size(); ++k) {
    costs += steps_.columns[k] * problem_.cost[k] * problem_.cost[k];
  }
  return {std::sqrt(sides), std::sqrt(problem_.form.comm().sum(costs))};
}

}  // namespace widelp
