// docs/solving.md tells the same in words.
#include "strategy/way.hpp"

#include "certify/optimality.hpp"
#include "normal/clp.hpp"
#include "parallel/memory.hpp"
#include "strategy/execute.hpp"
#include "strategy/facts.hpp"
#include "strategy/method_table.hpp"
#include "strategy/runs.hpp"
#include "transform/dualize.hpp"
#include "transform/presolve/presolve.hpp"
#include "working_set/soft_rows.hpp"

namespace widelp {
namespace {

constexpr double outgrown_size = 1e4;  // Of a scaled x. The interior method starts near 1.

/// Ends the search if nothing is left to solve, or there is a ray, and the goal accepts that.
std::optional<Termination> run_presolve(Search& search) {
  const Goal& goal = search.goal;
  const Model& stated = search.model();
  Vector ray;
  auto presolved = presolve(
      stated, [&] { search.control.poll(); }, &ray);
  const bool has_ray = stated.row_space.is_split ? stated.comm.any(!ray.empty()) : !ray.empty();
  if (has_ray && !search.is_transformed() && goal.is_farkas_ray &&
      goal.is_farkas_ray(search.to_goal({Vector(stated.local_columns()), std::move(ray)}).y)) {
    if (goal.incumbent != nullptr) goal.incumbent->best().method = "presolve";
    return Termination::refuted;
  }
  if (!presolved) return std::nullopt;
  search.transform(std::move(*presolved));
  search.note_size("Presolve leaves");
  const Model& model = search.model();
  if (model.total_columns == 0 &&
      goal.accepts(search.to_goal({{}, Vector(model.rows())}), "presolve"))
    return Termination::accepted;
  return std::nullopt;
}

bool turn_to_dual(Search& search) {
  auto dual = dualize(search.model(), [&] { search.control.poll(); });
  if (dual) search.transform(std::move(*dual));
  return dual.has_value();
}

Facts facts_with_shape(Search& search) {
  Facts facts = measure_facts(search);
  facts.shape = find_shape(search);
  return facts;
}

Termination seek_proof(Search& search) {
  if (std::exchange(search.is_examined, true) || !search.goal.is_refuted || !search.position) {
    return Termination::stalled;
  }
  search.announce("looking for a proof that there is no optimum");
  const bool is_refuted = search.goal.is_refuted(search.to_goal(search.position->point));
  return is_refuted ? Termination::refuted : Termination::stalled;
}

/// If a shape has misled, the plan is made again without it, from the caller's start.
Termination follow_plan(Search& search, Facts facts) {
  complete(facts, search);
  const Plan chosen = plan(facts, search.options);
  if (!chosen.is_by_shape) return execute(search, chosen, facts);
  std::optional<Snapshot> start = search.position;
  Termination end = execute(search, chosen, facts);
  if (end == Termination::stalled && !search.is_restricted()) end = seek_proof(search);
  if (!has_given_up(end)) return end;
  search.go_back_to(std::move(start));
  facts.shape = {};
  facts.shape_has_misled = true;
  return follow_plan(search, std::move(facts));
}

Termination run_method(Search& search, Method method) {
  const Model& model = search.model();
  const auto run = [&](Warmth warmth) {
    return entry_of(method).sifts && !model.row_space.is_split &&
                   sifts(model.rows(), model.total_columns, search.options)
               ? on_sifted_columns(search, method, warmth)
               : on_all_columns(search, method, warmth);
  };
  const Termination end = search.has_start() ? run(Warmth::warm) : Termination::stalled;
  return has_given_up(end) ? run(Warmth::cold) : end;
}

/// From the model as it stands to the end of its plan.
// NOLINTNEXTLINE(misc-no-recursion): once for the soft rows of each of primal and dual.
Termination reduce_and_solve(Search& search, bool may_dualize) {
  const bool transforms = may_transform(search.options);
  if (const auto end = transforms ? run_presolve(search) : std::nullopt) return *end;
  if (const auto hard = transforms && heeds_shape(search.options) && !search.is_restricted()
                            ? without_expensive_columns(search.model())
                            : nullptr) {
    search.announce("the model with its soft rows made hard");
    std::optional<Snapshot> start = search.position;
    const Termination end =
        search.solve_on(*hard, [&] { return reduce_and_solve(search, may_dualize); });
    if (!has_given_up(end)) return end;
    search.go_back_to(std::move(start));
  }
  if (transforms && may_dualize && is_tall(search.model()) && turn_to_dual(search)) {
    search.note_size("The model is tall. Its dual has");
    return reduce_and_solve(search, false);
  }
  if (search.options.method != Method::automatic) return run_method(search, search.options.method);

  Facts facts = facts_with_shape(search);
  if (transforms && may_dualize && dual_may_pay(facts, search.options)) {
    std::optional<Snapshot> start = search.position;
    if (turn_to_dual(search)) {
      if (Facts dual = facts_with_shape(search); prefers_dual(facts, dual)) {
        search.note_size("The dual has the better shape, and");
        return follow_plan(search, std::move(dual));
      }
      search.position.reset();
      search.undo_transform();
      search.position = std::move(start);
    }
  }
  return follow_plan(search, std::move(facts));
}

// The rungs of recovery. One that does not apply has stalled.

Termination try_interior(Search& search) {
  if (search.has_run_cold || !all_columns_fit(search)) return Termination::stalled;
  return on_all_columns(search, Method::interior, Warmth::cold);
}

/// A huge active bound, or growth along a chain of rows, makes x far larger than the data suggest,
/// and an infeasible start must be as large as the solution.
Termination try_larger_units(Search& search) {
  if (search.size_reached <= outgrown_size) return Termination::stalled;
  search.control.note("Trying units of the size that x has reached");
  search.resize_unit();
  return try_interior(search);
}

/// The transforms may have cost the last digits. The refined simplex method is slow, but sure.
Termination try_as_stated(Search& search) {
  const bool was_transformed = search.is_transformed();
  search.undo_transforms();
  if (was_transformed) search.control.note("Going back to the model as stated");
  const Model& model = search.model();
  const Method named = search.options.method;
  if (named == Method::automatic && has_simplex() && !model.row_space.is_split &&
      fits_on_each_rank(model.comm, 2 * clp_entry_bytes * to_double(model.total_nonzeros))) {
    return run_method(search, Method::simplex);
  }
  if (!was_transformed || !all_columns_fit(search)) return Termination::stalled;
  return named == Method::automatic ? try_interior(search) : run_method(search, named);
}

Termination seek_narrow_proof(Search& search) {
  const Goal& goal = search.goal;
  if (!goal.is_narrowly_refuted ||
      !is_feasible(goal.incumbent->best().quality, search.options.tolerance)) {
    return Termination::stalled;
  }
  search.announce("looking for a proof of an infeasibility below the tolerance");
  return goal.is_narrowly_refuted() ? Termination::refuted : Termination::stalled;
}

using Rung = Termination (*)(Search&);

std::vector<Rung> ladder_for(const Search& search, Termination end) {
  const bool is_named = search.options.method != Method::automatic;
  if (search.model().row_space.is_split) {
    if (end == Termination::slowed) return {};  // Whole rows would do better.
    return {try_interior, seek_proof, try_larger_units, try_as_stated, seek_narrow_proof};
  }
  if (is_named) return {seek_proof, try_as_stated, seek_narrow_proof};
  std::vector<Rung> ladder = {try_interior,  seek_proof, try_larger_units,
                              try_as_stated, seek_proof, seek_narrow_proof};
  // On a wide model the proof's models are sifted too, and far cheaper than all columns.
  const Model& model = search.model();
  if (end == Termination::stalled && sifts(model.rows(), model.total_columns, search.options))
    ladder.insert(ladder.begin(), seek_proof);
  return ladder;
}

}  // namespace

Termination find_optimum(Search& search) {
  Termination end = reduce_and_solve(search, true);
  for (const Rung rung : ladder_for(search, end)) {
    if (!has_given_up(end)) break;
    end = rung(search);
  }
  return end;
}

}  // namespace widelp
