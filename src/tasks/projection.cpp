#include "tasks/projection.hpp"

#include "certify/optimality.hpp"
#include "methods/newton/projection.hpp"
#include "strategy/loop.hpp"

namespace widelp {

Result project(const Task& task, Result optimum) {
  task.control.note("Stage: Newton's method finds the optimum nearest to the given point");
  const Model& model = task.model;
  const Vector& nearest_to = *task.nearest_to;
  const Formulation formulation(model, choose_scaling(model));
  const StandardForm& form = formulation.form();
  const Scaling& scaling = formulation.scaling();
  ProjectionTask scaled{Vector(form.columns()), Vector(form.columns(), 1), formulation.slacks()};
  for (Index k = scaled.slacks; k < form.columns(); ++k) {
    const double scale = form.matrix.column_scale()[k];
    scaled.point[k] = nearest_to[k - formulation.slacks()] / (scale * scaling.primal);
    scaled.weights[k] = 1 / (scale * scale);
  }

  std::optional<Result> nearest;
  const auto accepts = [&](const Point& point, std::string_view /*method*/) {
    nearest = certify(model, point, task.options.tolerance);
    if (!nearest) nearest = certify(model, {point.x, optimum.row_duals}, task.options.tolerance);
    return nearest.has_value();
  };
  const Goal goal{model, accepts, &task.incumbent};
  Search search(goal, task.options, task.control, nullptr);
  Setup setup = search.setup(formulation);
  setup.start = formulation.from_user({optimum.x, optimum.row_duals});
  const std::unique_ptr<Algorithm> method = make_projection(setup, std::move(scaled));
  drive(search, {"projection", *method, formulation});
  if (!nearest) {
    optimum.status = Status::numerical_failure;
    return optimum;
  }

  double squares = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    squares += std::pow(nearest->x[j] - nearest_to[j], 2);
  }
  nearest->method = "newton";
  nearest->projection = {.distance = std::sqrt(model.comm.sum(squares)),
                         .beta = method->state()[0] * scaling.primal / scaling.dual};
  return std::move(*nearest);
}

}  // namespace widelp
