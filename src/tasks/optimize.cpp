#include "tasks/optimize.hpp"

#include "certify/optimality.hpp"
#include "model/vector_math.hpp"
#include "strategy/splitting.hpp"
#include "strategy/way.hpp"
#include "tasks/projection.hpp"
#include "tasks/proofs.hpp"
#include "tasks/rounding.hpp"
#include "tasks/vertex/clean.hpp"
#include "tasks/vertex/crossover.hpp"

namespace widelp {
namespace {

/// Beyond this, a point that fails the test is tried as a ray, which may spare the restarts.
constexpr double runaway_multiplier = 1e9;

}  // namespace

Result conclude(const Task& task, Result optimum) {
  if (task.split != nullptr && (task.nearest_to != nullptr || task.options.crossover))
    return optimum;
  if (task.nearest_to != nullptr) return project(task, std::move(optimum));
  if (task.options.crossover) {
    task.control.note("Stage: crossover to a vertex");
    attempt(task, "Crossover", [&] {
      std::optional<Result> vertex = cross_over(task.model, optimum, task.options, task.control);
      if (vertex) optimum = std::move(*vertex);
    });
  }
  if (optimum.basis || optimum.repair) return optimum;  // The latter was tested on rows of its own.
  // Digits far below the tolerance are not worth a factorization. Under a limit on iterations an
  // earlier iterate may have had them, though, and the answer must be no worse.
  constexpr double harmless_share = 0.1;
  const double harmless =
      task.incumbent.wants_every_iterate() ? 0 : harmless_share * task.options.tolerance;
  attempt(task, "Cleaning", [&] {
    clean(task.model, task.split, optimum, harmless, task.options.linear_solver, task.control);
  });
  return optimum;
}

void attempt(const Task& task, const std::string& name, const std::function<void()>& work) {
  try {
    task.model.comm.agree(work);
  } catch (const Stopped&) {
    task.control.note(name +
                      " was cut short: " + std::string(to_string(task.control.stop_reason())));
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input || task.control.has_hook_thrown()) throw;
    task.control.note(name + " has failed: " + error.what());
  }
}

Result optimize(const Task& task) {
  Options options = task.options;
  options.presolve &= task.nearest_to == nullptr;  // It may remove the nearest optimum.
  Prover prover(task.model, options, task.control, task.split);
  const auto accepts = [&](Point point, std::string_view method) {
    std::optional<Point> runaway;
    const double largest = max_norm(point.y);
    if (task.feasible == nullptr &&
        (task.model.is_spread() ? task.model.comm.max(largest) : largest) > runaway_multiplier)
      runaway = point;
    std::optional<Result> optimum;
    if (task.certify_nearly) optimum = task.certify_nearly(point);
    if (!optimum) optimum = certify(task.model, std::move(point), options.tolerance);
    if (optimum) task.incumbent.offer(std::move(*optimum), method);
    if (optimum || !runaway || !prover.refutes_at_once(runaway->y)) return optimum.has_value();
    task.incumbent.offer(std::move(*runaway), method);
    return true;
  };
  Goal goal{task.model, accepts, &task.incumbent, [&](const Point& last) {
              return prover.refutes(task.feasible != nullptr ? *task.feasible : last);
            }};
  goal.split = task.split;
  if (task.feasible == nullptr) {
    goal.is_narrowly_refuted = [&] { return prover.refutes_narrowly(); };
    goal.is_farkas_ray = [&](const Vector& y) { return prover.refutes_at_once(y); };
  }

  Termination termination{};
  {
    Search search(goal, options, task.control, task.start);
    termination = find_optimum(search);
    if (termination == Termination::gap_met) {  // The user has asked for this very point.
      Result result = evaluate(task.model, search.to_goal(std::move(search.position->point)));
      result.status = Status::gap_limit;
      result.method = search.position->method;
      return result;
    }
    if (has_given_up(termination) && search.position) {
      accepts(rounded_anew(task.model, search.to_goal(search.position->point), options.tolerance),
              search.position->method);
    }
  }
  Result& best = task.incumbent.best();
  const bool may_overturn = best.status == Status::optimal && task.feasible == nullptr;
  if (prover.has_proof() || (may_overturn && prover.overturns(best))) {
    return prover.verdict(best);
  }
  if (best.status != Status::optimal) return std::move(best);
  // A limit may cut a projection short, and the incumbent must then still have its optimum.
  return conclude(task, task.nearest_to != nullptr ? Result(best) : std::move(best));
}

std::optional<Result> optimize_by_blocks(const Task& task) {
  const std::optional<DerivedModel> split =
      split_into_blocks(task.model, task.options, task.control);
  if (!split) return std::nullopt;
  Task on_blocks = task;
  on_blocks.split = &*split;
  return optimize(on_blocks);
}

}  // namespace widelp
