#include "tasks/solve.hpp"

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/spread_rows.hpp"
#include "parallel/memory.hpp"
#include "strategy/method_table.hpp"
#include "strategy/runs.hpp"
#include "tasks/constant_rows.hpp"
#include "tasks/repair.hpp"
#include "tasks/validate.hpp"

namespace widelp {
namespace {

void require_room_to_solve(const Model& model, const Options& options, const Request& request) {
  constexpr double row_bytes = 128;  // Of presolve, the scaling, the check and the result.
  require_room_for_rows(model.comm, model.rows(), row_bytes);
  if (to_double(method_column_bytes * model.total_columns) < trifling_bytes / 10) return;
  const bool sifts = entry_of(options.method).sifts && options.working_set && !request.project;
  const double result_bytes = 3 * sizeof(double) * to_double(model.local_columns());
  require_memory(model.comm, sifts ? result_bytes : all_columns_bytes(model),
                 request.project ? "a projection" : "the solver's vectors");
}

std::optional<Result> verdict_of_bounds(const Task& task) {
  const std::string crossing = crossing_bounds(task.model);
  if (crossing.empty()) return std::nullopt;
  task.control.note("The model is infeasible: " + crossing);
  Result result = evaluate(task.model, point_nearest_zero(task.model));
  result.status = Status::infeasible;
  result.dual_ray.assign(task.model.held_rows().size(), 0);
  result.method = "bounds";
  return result;
}

Result answer(Model& model, const Task& task, Experience* experience) {
  Result result = experience != nullptr ? experience->optimize(task) : optimize(task);
  if (result.status == Status::infeasible)
    result = without_nearly_met_rows(model, task, std::move(result));
  const bool improper = result.status == Status::infeasible || result.status == Status::unbounded;
  if (!task.options.repair || !improper) return result;
  task.control.note("The model is " + std::string(to_string(result.status)));
  if (std::optional<Result> repaired = repair(model, task, result)) return std::move(*repaired);
  task.control.note("The model was not repaired");  // The verdict must not pass for a success.
  return std::move(task.incumbent.best());
}

/// The answer, or at a limit the best point, for which an `earlier` one competes. Only spread rows
/// may leave none.
std::optional<Result> answer_in_time(Model& model, const Options& options, Control& control,
                                     const Request& request, std::optional<Result> earlier = {}) {
  const Snapshot* start = request.start ? &*request.start : nullptr;
  Incumbent incumbent(model, options, start);
  if (earlier)
    incumbent.offer(Point{std::move(earlier->x), std::move(earlier->row_duals)}, earlier->method);
  const Task task = {model,     options, control,
                     incumbent, start,   request.project ? &*request.project : nullptr};
  try {
    if (std::optional<Result> verdict = verdict_of_bounds(task)) return verdict;
    return model.is_spread() ? optimize_by_blocks(task) : answer(model, task, request.experience);
  } catch (const Stopped&) {
    Result result = std::move(incumbent.best());
    // An optimal point is not yet the nearest one.
    if (result.status != Status::optimal || request.project) result.status = control.stop_reason();
    // Outside a method's steps there is no iterate, and the start or the best point is saved.
    control.save_unless_saved([&] {
      const bool is_at_start = start != nullptr && control.iterations() == start->iterations;
      return is_at_start ? *start : Snapshot{{result.x, result.row_duals}, 0, result.method};
    });
    return result;
  }
}

Result with_whole_rows(Model& model, const Options& options, Control& control,
                       const Request& request, std::optional<Result> earlier = {}) {
  require_room_to_solve(model, options, request);
  return answer_in_time(model, options, control, request, std::move(earlier)).value();
}

/// A refusal for want of memory stands only if whole rows leave no other way.
std::optional<Result> try_blocks(Model& model, const Options& options, Control& control,
                                 const Request& request) {
  if (request.project) return std::nullopt;
  try {
    return model.comm.agree([&] { return answer_in_time(model, options, control, request); });
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input || control.has_hook_thrown() || !whole_rows_fit(model))
      throw;
    control.note(std::string("The blocks are left, since ") + error.what());
    return std::nullopt;
  }
}

Result with_spread_rows(Model& model, const Options& options, Control& control,
                        const Request& request) {
  std::optional<Result> by_blocks = try_blocks(model, options, control, request);
  if (by_blocks && by_blocks->status != Status::numerical_failure) return std::move(*by_blocks);
  release_free_memory();
  if (by_blocks && !whole_rows_fit(model)) {
    control.note("The blocks gave no optimum. A proof needs whole rows, and those do not fit");
    return std::move(*by_blocks);
  }
  control.note("Going on with all rows on every rank");
  const WholeRows whole(model);
  const auto gather = [&](Vector& y) { y = model.comm.gather_joined<double>(y); };
  Request for_whole = {request.start, request.project};
  if (for_whole.start) gather(for_whole.start->point.y);
  if (by_blocks) gather(by_blocks->row_duals);
  Result result = with_whole_rows(model, options, control, for_whole, std::move(by_blocks));
  for (Vector* rows : {&result.row_activities, &result.row_duals, &result.dual_ray})
    whole.keep_held(*rows);
  if (result.repair) whole.keep_held(result.repair->row_shift);
  if (result.basis) whole.keep_held(result.basis->rows);
  return result;
}

}  // namespace

Result solve(Model& model, const Options& options, const Hooks& hooks, const Request& request) {
  return model.comm.agree([&] {
    Control control(model.comm, options, hooks, request.start ? request.start->iterations : 0);
    model.comm.expect_vectors_of(model.rows());
    validate(options);
    validate(model, request);
    if (options.crossover && request.project) {
      throw Error(Error::Kind::input, "a projection is no vertex, so it excludes crossover");
    }
    model.matrix.slice();
    Result result = model.is_spread() ? with_spread_rows(model, options, control, request)
                                      : with_whole_rows(model, options, control, request);
    result.iterations = control.iterations();
    result.seconds = model.comm.max(control.seconds());
    return result;
  });
}

}  // namespace widelp
