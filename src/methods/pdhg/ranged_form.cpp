#include "methods/pdhg/ranged_form.hpp"

namespace widelp {

void Errors::sum_over_ranks(const Communicator& comm) {
  std::array sums = {objective, slackness, leakage};
  comm.reduce(sums, std::span(&worst, 1));
  *this = {sums[0], sums[1], sums[2], worst};
}

StepReport report_of(const Errors& columns, const Errors& rows) {
  const double gap = columns.slackness + columns.leakage + rows.slackness + rows.leakage;
  return {.objective = columns.objective,
          .dual_objective = columns.objective - gap,
          .primal_residual = rows.worst,
          .dual_residual = columns.worst};
}

RangedForm::RangedForm(const Setup& setup)
    : form_(setup.form),
      matrix_(*form_.matrix.parts().back().matrix),
      slacks_(form_.slacks()),
      total_columns_(comm().sum(columns())),
      first_column_(comm().sum_below(columns())),
      unit_activity_(1 / setup.primal_unit),
      unit_cost_(setup.primal_unit / setup.objective_unit) {
  std::tie(row_lower_, row_upper_) = form_.row_ranges();
  for (Vector* bounds : {&row_lower_, &row_upper_}) {
    for (Index i = 0; i < rows(); ++i) (*bounds)[i] /= row_scale(i);
  }
}

Vector RangedForm::y(const Iterate& point) const {
  Vector y(rows());
  for (Index i = 0; i < rows(); ++i) y[i] = point.y[i] * row_scale(i);
  return y;
}

void RangedForm::set_y(Iterate& point, std::span<const double> y) const {
  for (Index i = 0; i < rows(); ++i) point.y[i] = y[i] / row_scale(i);
}

Iterate RangedForm::origin() const {
  Iterate point{long_vector(form_.columns()), Vector(rows())};
  for (Index k = slacks_; k < form_.columns(); ++k) {
    point.x[k] = nearest_zero(form_.lower[k], form_.upper[k]);
  }
  return point;
}

Errors RangedForm::row_errors(std::span<const double> activity, std::span<const double> y) const {
  Errors errors;
  for (Index i = 0; i < rows(); ++i) {
    const double nearest = clip(activity[i], row_lower_[i], row_upper_[i]);
    const double violation = std::abs(activity[i] - nearest);
    errors.worst = std::max(errors.worst, violation / (unit_activity_ + std::abs(nearest)));
    const double bound = y[i] > 0 ? row_lower_[i] : row_upper_[i];
    const double term = std::abs(bound) < infinity ? y[i] * (activity[i] - bound) : 0;
    const bool is_inside = term > 0 && row_lower_[i] < row_upper_[i];
    errors.slackness += is_inside ? term : 0;
    errors.leakage += is_inside ? 0 : term;
  }
  return errors;
}

double RangedForm::error(const Errors& columns, const Errors& rows) const {
  const double slackness = columns.slackness + rows.slackness;
  const double total = slackness + columns.leakage + rows.leakage;
  if (!std::isfinite(total + columns.objective)) return infinity;
  const double gap =
      std::max({std::abs(total), slackness, std::abs(columns.leakage), std::abs(rows.leakage)});
  const double scale = unit_activity_ * unit_cost_ + std::abs(columns.objective);
  return std::max({rows.worst, columns.worst, gap / scale});
}

}  // namespace widelp
