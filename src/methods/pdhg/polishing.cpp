#include "methods/pdhg/polishing.hpp"

namespace widelp {

bool Polishing::iterate(Subproblem problem, Iterate& point,
                        const std::function<double(Halpern&, const Halpern::Figures&)>& residual) {
  constexpr int effort = 20;  // Two sweeps of scaling: the run is short.
  StepSizes steps = choose_step_sizes(problem, effort, poll_);
  Halpern halpern(std::move(problem), std::move(steps), point);
  Epochs epochs = Epochs::with_constant_weight();
  bool is_reached = false;
  while (!is_reached && epochs.iterations() < limits_.iterations) {
    poll_();
    is_reached = residual(halpern, epochs.advance(halpern, limits_.batch)) < limits_.error;
  }
  iterations_ += effort + epochs.iterations();
  if (is_reached) halpern.store(point);
  return is_reached;
}

bool Polishing::polish_x(Iterate& point) {
  Subproblem problem(set_.form, set_.columns, point);
  std::ranges::fill(problem.cost, 0);
  Vector y = std::exchange(point.y, Vector(point.y.size()));
  const bool is_reached = iterate(
      std::move(problem), point,
      [](Halpern& /*halpern*/, const Halpern::Figures& figures) { return figures.rows.worst; });
  point.y = std::move(y);
  return is_reached;
}

bool Polishing::polish_y(Iterate& point) {
  Iterate dual = {long_vector(std::ssize(point.x)), point.y};
  Subproblem problem(set_.form, set_.columns, dual);
  for (Vector* bounds : {&problem.lower, &problem.upper, &problem.row_lower, &problem.row_upper}) {
    for (double& bound : *bounds) bound = std::isinf(bound) ? bound : 0;
  }
  const bool is_reached =
      iterate(std::move(problem), dual, [](Halpern& halpern, const Halpern::Figures& /*figures*/) {
        return halpern.column_errors().worst;
      });
  point.y = std::move(dual.y);
  return is_reached;
}

Errors Polishing::row_errors(const Iterate& point) const {
  const RangedForm& form = set_.form;
  Vector x(set_.size());
  for (Index k = 0; k < set_.size(); ++k) x[k] = form.x(point, set_.columns[k]);
  Vector activity(form.rows());
  set_.matrix.add_product(x, activity);
  form.comm().sum_each(activity);
  add_multiple(1, set_.fixed_activity, activity);
  return form.row_errors(activity, form.y(point));
}

}  // namespace widelp
