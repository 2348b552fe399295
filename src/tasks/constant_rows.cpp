#include "tasks/constant_rows.hpp"

#include "certify/accurate_sums.hpp"
#include "certify/optimality.hpp"
#include "model/row_route.hpp"
#include "model/standard_form.hpp"

namespace widelp {
namespace {

/// Gives a model other sides for as long as this lives.
class SidesInPlace {
 public:
  SidesInPlace(Model& model, Vector lower, Vector upper)
      : model_(model),
        lower_(std::exchange(model.row_lower, std::move(lower))),
        upper_(std::exchange(model.row_upper, std::move(upper))) {}
  ~SidesInPlace() {
    model_.row_lower = std::move(lower_);
    model_.row_upper = std::move(upper_);
  }
  SidesInPlace(const SidesInPlace&) = delete;
  SidesInPlace& operator=(const SidesInPlace&) = delete;

 private:
  Model& model_;
  Vector lower_;
  Vector upper_;
};

}  // namespace

Result without_nearly_met_rows(Model& model, const Task& task, Result verdict) {
  const Vector moves = sum_by_held_row(
      model, [&](Index j, double /*a*/) { return model.lower[j] < model.upper[j] ? 1 : 0; });
  const std::vector<AccurateSum> activities = accurate_products(model, point_nearest_zero(model).x);
  Vector lower = model.row_lower;
  Vector upper = model.row_upper;
  for (Index i = 0; i < model.held_rows().size(); ++i) {
    const double miss = std::max(-activities[i].minus(lower[i]), activities[i].minus(upper[i]));
    const double side = clip(activities[i].value(), lower[i], upper[i]);
    if (moves[i] > 0 || !(miss > 0) || miss > task.options.tolerance * (1 + std::abs(side)))
      continue;
    lower[i] = -infinity;
    upper[i] = infinity;
  }
  if (model.comm.all(lower == model.row_lower && upper == model.row_upper)) return verdict;

  task.control.note(
      "Some rows whose columns are all fixed miss their sides by less than the tolerance");
  {
    const SidesInPlace relaxed(model, std::move(lower), std::move(upper));
    Incumbent incumbent(model, task.options, task.start);
    const Task again = {model, task.options, task.control, incumbent, task.start, task.nearest_to};
    verdict = model.is_spread() ? optimize_by_blocks(again).value_or(verdict) : optimize(again);
  }
  evaluate_again(model, verdict);
  return verdict;
}

}  // namespace widelp
