#include "tasks/solve.hpp"

#include <fmt/format.h>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/counted.hpp"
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

bool needs_repair(const Options& options, const Result& result) {
  return options.repair &&
         (result.status == Status::infeasible || result.status == Status::unbounded);
}

/// Only spread rows may leave none.
std::optional<Result> answer(Model& model, const Task& task, Experience* experience) {
  std::optional<Result> result = model.is_spread()       ? optimize_by_blocks(task)
                                 : experience != nullptr ? experience->optimize(task)
                                                         : optimize(task);
  if (result && result->status == Status::infeasible)
    result = without_nearly_met_rows(model, task, std::move(*result));
  if (model.is_spread() || !needs_repair(task.options, result.value())) return result;
  task.control.note("The model is " + std::string(to_string(result->status)));
  if (std::optional<Result> repaired = repair(model, task, *result)) return repaired;
  task.control.note("The model was not repaired");  // The verdict must not pass for a success.
  return std::move(task.incumbent.best());
}

/// The answer, or at a limit the best point, for which an `earlier` one competes.
std::optional<Result> answer_in_time(Model& model, const Options& options, Control& control,
                                     const Request& request, std::optional<Result> earlier = {}) {
  const Snapshot* start = request.start ? &*request.start : nullptr;
  Incumbent incumbent(model, options, start);
  const bool was_optimal = earlier && earlier->status == Status::optimal;
  if (earlier)
    incumbent.offer(Point{std::move(earlier->x), std::move(earlier->row_duals)}, earlier->method);
  const Task task = {model,     options, control,
                     incumbent, start,   request.project ? &*request.project : nullptr};
  try {
    if (std::optional<Result> verdict = verdict_of_bounds(task)) return verdict;
    if (was_optimal && incumbent.best().status == Status::optimal)
      return conclude(task, incumbent.best());
    return answer(model, task, request.experience);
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
  if (request.experience != nullptr && request.experience->has_given_basis()) return std::nullopt;
  try {
    return model.comm.agree([&] { return answer_in_time(model, options, control, request); });
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input || control.has_hook_thrown() || !whole_rows_fit(model))
      throw;
    control.note(std::string("The blocks are left, since ") + error.what());
    return std::nullopt;
  }
}

/// Whether the blocks have left something to do that needs whole rows.
bool is_unfinished(const Result& by_blocks, const Options& options, const Request& request) {
  return by_blocks.status == Status::numerical_failure || needs_repair(options, by_blocks) ||
         (by_blocks.status == Status::optimal && (options.crossover || request.project));
}

Result with_gathered_rows(Model& model, const Options& options, Control& control,
                          const Request& request, std::optional<Result> by_blocks) {
  control.note("Going on with all rows on every rank");
  const WholeRows whole(model);
  Experience experience;
  if (request.experience != nullptr) std::swap(experience, *request.experience);
  Request for_whole = {request.start, request.project, &experience};
  if (for_whole.start)
    for_whole.start->point.y = model.comm.gather_joined<double>(request.start->point.y);
  if (by_blocks) gather_row_vectors(model.comm, *by_blocks);
  Result result = with_whole_rows(model, options, control, for_whole, std::move(by_blocks));
  for_each_row_vector(result, [&](auto& by_row) { whole.keep_held(by_row); });
  return result;
}

Result with_spread_rows(Model& model, const Options& options, Control& control,
                        const Request& request) {
  // A projection cannot end without whole rows, so it is refused before it has cost a solve.
  if (request.project) require_room_to_solve(model, options, request);
  std::optional<Result> by_blocks = try_blocks(model, options, control, request);
  if (by_blocks && !is_unfinished(*by_blocks, options, request)) return std::move(*by_blocks);
  release_free_memory();
  if (by_blocks && !request.project && !needs_repair(options, *by_blocks) &&
      !whole_rows_fit(model)) {
    control.note(fmt::format("{} would need {} on each rank, in {}, and that does not fit",
                             by_blocks->status == Status::optimal ? "A vertex" : "Another attempt",
                             counted(model.rows(), "row"),
                             format_bytes(whole_row_bytes * to_double(model.rows()))));
    return std::move(*by_blocks);
  }
  return with_gathered_rows(model, options, control, request, std::move(by_blocks));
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
