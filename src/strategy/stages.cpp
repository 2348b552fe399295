// Which method runs when. docs/strategy.md says the same in words.
#include "strategy/stages.hpp"

#include <fmt/format.h>

#include "certify/optimality.hpp"
#include "strategy/conditions.hpp"
#include "strategy/dense_graph.hpp"
#include "strategy/first_order.hpp"
#include "strategy/gating.hpp"
#include "strategy/method_table.hpp"
#include "strategy/policy_iteration.hpp"
#include "strategy/reductions.hpp"
#include "strategy/runs.hpp"
#include "strategy/screening.hpp"
#include "transform/disjoint_rows.hpp"
#include "transform/dualize.hpp"

namespace widelp {
namespace {

// Newton's budget, in steps on all the columns.
constexpr double newton_budget = 6;    // About the cost of two interior iterations.
constexpr double outgrown_size = 1e4;  // Of a scaled x. The interior method starts near 1.

Termination run_method(Search& search, Method method, Start start, std::optional<double> steps) {
  const auto run = sifts(search) && entry_of(method).sifts ? on_working_set : on_all_columns;
  if (steps) *steps *= to_double(search.model().total_columns);
  return run(search, method, start, steps);
}

Termination refuted_if(bool proved) { return proved ? Termination::refuted : Termination::stalled; }

Termination run_cold_interior(Search& search) {
  search.has_run_cold = true;
  return on_all_columns(search, Method::interior, Start::cold);
}

/// A stage gives up by returning `slowed` or `stalled`, and the next whose condition holds starts.
struct Stage {
  std::string_view name;
  bool (*starts)(const Search&);
  Termination (*run)(Search&);
};

// Gives up if too little would go, or once no rule applies.
constexpr Stage presolve_stage = {"presolve", may_transform, run_presolve};

// Gives up once the dual is built.
constexpr Stage dual_of_tall = {
    "the model is tall, so its dual is solved",
    [](const Search& s) { return may_transform(s) && is_tall(s.model()); },
    [](Search& s) { return run_dualize(s), run_presolve(s); }};

// Each gives up if Newton's method finds no maximum, or the interior method stalls on the core.
constexpr Stage screening_of_blocks = {"screening the blocks of disjoint rows",
                                       [](const Search& s) {
                                         return s.options.working_set && !sets_newton(s.options) &&
                                                !s.has_iterated &&
                                                may_have_disjoint_rows(s.model());
                                       },
                                       [](Search& s) { return screen_blocks(s, has_start(s)); }};
constexpr Stage screening_of_boxes = {"screening the boxed columns", is_boxed,
                                      [](Search& s) { return screen_and_solve(s, has_start(s)); }};

// Gives up if the cheapest columns are far from an optimum.
constexpr Stage simplex_on_graph = {"simplex method on the cheapest columns of each row",
                                    is_dense_graph, pivot_on_cheap_columns};

// Gives up if a policy is singular, or the best one is not the optimum.
constexpr Stage policy_iteration = {"policy iteration, since each column feeds one row",
                                    looks_like_leontief, iterate_policies};

// Gives up if it stalls, or the set grows too large.
constexpr Stage interior_on_gated_set = {
    "interior method on a working set of gated columns and their rows",
    [](const Search& s) {
      return s.options.working_set && !sets_newton(s.options) && s.gates().has_value();
    },
    on_gated_set};

// Gives up if it stalls, or if the interior method does after taking over.
constexpr Stage first_order = {
    "PDHG, since no factor is affordable",
    [](const Search& s) { return !sets_newton(s.options) && no_factor_is_affordable(s); },
    run_first_order};

// Gives up if it stalls.
constexpr Stage interior_if_sparse = {
    "interior method on all columns, since they are few and the factor is sparse",
    [](const Search& s) {
      return !s.position && !sets_newton(s.options) && is_narrow_and_sparse(s);
    },
    run_cold_interior};

// Gives up if it stalls, warm and then cold. The start is then dropped.
constexpr Stage warm_interior_on_set = {
    "interior method on a working set, from the start",
    [](const Search& s) {
      return sifts(s) && has_start(s) && !is_boxed(s) && start_suits_interior(s);
    },
    [](Search& s) { return on_working_set(s, Method::interior, Start::warm); }};

// Gives up near a vertex, after a long round, or when its budget is spent: see NewtonSchedule.
constexpr Stage newton_on_set = {"Newton's method on a working set", suits_working_set,
                                 [](Search& s) {
                                   const Start start = has_start(s) ? Start::warm : Start::cold;
                                   return run_method(s, Method::newton, start, newton_budget);
                                 }};

// Goes on from Newton's point. Gives up if it stalls, warm and then cold.
constexpr Stage interior_on_set = {
    "interior method on a working set", suits_working_set,
    [](Search& s) { return on_working_set(s, Method::interior, Start::warm); }};

// Gives up if neither the last point nor the auxiliary models, which are solved once, give a ray.
constexpr Stage proof = {"looking for a proof that there is no optimum",
                         [](const Search& s) { return !s.is_examined && s.goal.is_refuted; },
                         [](Search& s) {
                           s.is_examined = true;
                           return refuted_if(s.goal.is_refuted(s.to_goal(s.position->point)));
                         }};

// Gives up if it stalls.
constexpr Stage warm_interior = {
    "interior method on all columns, from the start", has_start,
    [](Search& s) { return on_all_columns(s, Method::interior, Start::warm); }};

// Gives up as on a working set.
constexpr Stage newton_on_all = {
    "Newton's method on all columns",
    [](const Search& s) { return !s.has_iterated && (suits_newton(s) || sets_newton(s.options)); },
    [](Search& s) { return run_method(s, Method::newton, Start::cold, newton_budget); }};

// Gives up if it stalls.
constexpr Stage interior_on_all = {
    "interior method on all columns",
    [](const Search& s) { return !s.has_run_cold && all_columns_fit(s); }, run_cold_interior};

// The method that the options name. Gives up if it stalls.
constexpr Stage warm_named = {"the chosen method, from the start", has_start, [](Search& s) {
                                return run_method(s, s.options.method, Start::warm, {});
                              }};
constexpr Stage cold_named = {
    "the chosen method", [](const Search& /*s*/) { return true; },
    [](Search& s) { return run_method(s, s.options.method, Start::cold, {}); }};

// A huge active bound, or growth along a chain of rows, makes x far larger than the data suggest,
// and an infeasible start must be as large as the solution. Gives up if the method stalls.
constexpr Stage resized_interior = {
    "interior method on all columns, in units of the size that x has reached",
    [](const Search& s) { return s.size_reached > outgrown_size && all_columns_fit(s); },
    [](Search& s) {
      s.resize_unit();
      return run_cold_interior(s);
    }};

// Gives up if the method stalls. Where it is not affordable, doubles get a try without the
// transforms, which may have cost the last digits.
constexpr Stage precise = {
    "interior method in double-double, on the model as stated",
    [](const Search& s) { return s.goal.incumbent != nullptr; },
    [](Search& s) {
      const bool was_transformed = s.is_transformed();
      s.undo_transforms();
      if (const auto termination = in_double_double(s)) return *termination;
      s.control.note("The model is too large for double-double, or this build lacks Eigen");
      return was_transformed && all_columns_fit(s) ? run_cold_interior(s) : Termination::stalled;
    }};

// For the same reason. Gives up if the method stalls.
constexpr Stage named_as_stated = {
    "the chosen method, on the model as stated",
    [](const Search& s) { return s.is_transformed() && all_columns_fit(s); },
    [](Search& s) {
      s.undo_transforms();
      return cold_named.run(s);
    }};

// Gives up if the least violation of the rows gives no ray.
constexpr Stage narrow_proof = {"looking for a proof of an infeasibility below the tolerance",
                                [](const Search& s) {
                                  return s.goal.is_narrowly_refuted &&
                                         is_feasible(s.goal.incumbent->best().quality,
                                                     s.options.tolerance);
                                },
                                [](Search& s) { return refuted_if(s.goal.is_narrowly_refuted()); }};

// clang-format off
constexpr std::array automatic_stages = {
    presolve_stage, dual_of_tall,                            // Reduce it.
    screening_of_blocks, proof,                              // If it has a row for each user.
    simplex_on_graph,                                        // If it is a dense graph.
    policy_iteration,                                        // If it is a decision process.
    interior_on_gated_set, proof,                            // If its columns have a row each.
    first_order, proof,                                      // If no factor is affordable.
    interior_if_sparse, proof,                               // If it is narrow and sparse.
    warm_interior_on_set, newton_on_set, interior_on_set,    // If it is wide,
    screening_of_boxes, proof,                               // and boxed too.
    warm_interior, newton_on_all,                            // If it is not.
    interior_on_all, proof,                                  // Whatever its shape.
    resized_interior, precise, proof, narrow_proof};         // If it is ill-conditioned.

constexpr std::array named_method_stages = {
    presolve_stage, dual_of_tall,
    warm_named, cold_named, proof, named_as_stated, narrow_proof};

// Only these take split rows.
constexpr std::array split_stages = {screening_of_blocks, warm_interior, interior_on_all};
// clang-format on

std::span<const Stage> stages_for(const Search& search) {
  const bool is_named = search.options.method != Method::automatic;
  if (search.model().row_space.is_split) return std::span(split_stages).subspan(is_named ? 1 : 0);
  return is_named ? std::span<const Stage>(named_method_stages) : automatic_stages;
}

}  // namespace

Termination run_stages(Search& search) {
  for (const Stage& stage : stages_for(search)) {
    if (!stage.starts(search)) continue;
    search.control.poll();
    search.control.note(fmt::format("Stage: {}", stage.name));
    const Termination termination = stage.run(search);
    if (termination != Termination::slowed && termination != Termination::stalled) {
      return termination;
    }
  }
  return Termination::stalled;
}

}  // namespace widelp
