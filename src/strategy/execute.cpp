#include "strategy/execute.hpp"

#include <fmt/format.h>

#include "methods/interior/interior.hpp"
#include "methods/policy/policy.hpp"
#include "methods/simplex/graph_simplex.hpp"
#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "strategy/facts.hpp"
#include "strategy/runs.hpp"
#include "transform/gub_form.hpp"
#include "working_set/screening/screened_set.hpp"
#include "working_set/screening/thinning.hpp"
#include "working_set/screening/undecided_columns.hpp"
#include "working_set/sifted_columns.hpp"

namespace widelp {
namespace {

constexpr double newton_steps = 6;   // On all columns: about the cost of two interior iterations.
constexpr double start_depth = 0.3;  // The first μ after screening, in typical stakes.

double newton_budget(const Search& search) {
  return newton_steps * to_double(search.model().total_columns);
}

Termination solve_undecided(Search& search, UndecidedColumns& set) {
  if (!whole_rows_fit(search.model())) return Termination::slowed;
  const Formulation formulation(search.model(), search.scaling());
  Setup setup = search.setup(formulation);
  setup.start = formulation.from_user(set.restricted_estimate());
  setup.stake = start_depth * set.typical_stake() / setup.objective_unit;
  setup.objective_offset = search.model().sense() * search.model().offset / setup.objective_unit;
  const std::unique_ptr<Algorithm> method = make_interior(std::move(setup));
  const auto violates_rows = [&] {
    return set.violates_rows(formulation.to_user(method->iterate()), search.options.tolerance);
  };
  return drive(search, {.name = "interior",
                        .method = *method,
                        .formulation = formulation,
                        .must_fail = violates_rows,
                        .is_prelude = true});
}

/// Newton's method narrows down the undecided columns, and the interior method solves those.
Termination screen(Search& search, Warmth warmth) {
  search.announce("screening, and the interior method on the undecided columns");
  const bool is_relaxed = search.model().gub.nested_rows > 0;
  if (is_relaxed) search.transform(without_nested_rows(search.model()));
  std::optional<Screen> whole(std::in_place, search.model());
  Termination end{};
  bool is_crowded = false;
  {
    const bool is_warm = warmth == Warmth::warm && search.position;
    ScreenedSet set(*whole, search.scaling(), is_warm ? &search.position->point : nullptr);
    const auto newton = make_continuation(set, search.normal_settings());
    end = drive(search,
                {.name = "newton", .method = *newton, .formulation = set, .is_prelude = true});
    is_crowded = set.is_crowded();
  }
  if (is_relaxed) {
    Vector radii = whole->row_radii();
    search.undo_transform();
    radii.resize(search.model().rows(), radii.empty() ? 1 : std::ranges::min(radii));
    whole.emplace(search.model()).set_radii(radii);
  }
  if (end != Termination::slowed) return end;
  UndecidedColumns undecided(*whole, search.position->point, is_crowded);
  return search.solve_on(undecided, [&] { return solve_undecided(search, undecided); });
}

Termination screen_gub_rows(Search& search) {
  auto local = gub_form(search.model(), search.gub_lengths(), [&] { search.control.poll(); });
  if (!local) return Termination::slowed;
  search.transform(std::move(*local));
  const Model& model = search.model();
  search.control.note(fmt::format("Found {}, tied by {}",
                                  counted(model.comm.sum(model.gub.size()), "GUB row"),
                                  counted(model.rows(), "linking row")));
  const Termination end = screen(search, Warmth::warm);
  if (end != Termination::accepted) search.undo_transform();
  return end;
}

Termination pivot_on_graph(Search& search, bool on_trial) {
  search.announce(on_trial && search.has_start() ? "simplex on a working set, from the start"
                                                 : "simplex on a working set");
  const Model& model = search.model();
  const std::optional<Snapshot>& start = search.position;
  SiftedColumns set(model, search.scaling(), search.pricer(),
                    start ? columns_in_use(model, start->point.x) : std::vector<Index>());
  Setup setup = search.setup(set.formulation());
  setup.pool = &set;
  if (start) setup.start = set.formulation().from_user(start->point);
  set.add_cheap(start ? setup.start->y : Vector(model.rows()));
  const auto method = make_graph_simplex(setup, on_trial);
  return drive(search, {.name = "simplex",
                        .method = *method,
                        .formulation = set.formulation(),
                        .pool = &set,
                        .is_prelude = true});
}

/// Newton's method finds the columns that matter, and the interior method the last digits. On a
/// graph, pivots do that. They cost as the square of the rows, and so may the steps that save them.
Termination sift(Search& search, Warmth warmth, bool is_graph = false) {
  bool saturates = false;
  const Watch watch = [&](const StandardForm& form, const Iterate& iterate) {
    return saturates = !sets_newton(search.options) && is_saturated(form, iterate.x);
  };
  const double budget =
      is_graph ? std::pow(to_double(search.model().rows()) / 2, 2) : newton_budget(search);
  const Termination end = on_sifted_columns(search, Method::newton, warmth, budget, watch);
  if (!has_given_up(end)) return end;
  if (saturates) return screen(search, Warmth::cold);
  return is_graph ? pivot_on_graph(search, false)
                  : on_sifted_columns(search, Method::interior, Warmth::warm);
}

Termination run_pdhg(Search& search, const Facts& facts, double factor_cost, double budget) {
  search.control.note(std::isinf(factor_cost)
                          ? "A factor would not fit in memory"
                          : fmt::format("A factor would cost about {:.0f} iterations of PDHG",
                                        factor_cost / pdhg_iteration_cost(facts)));
  return on_all_columns(search, Method::pdhg, Warmth::warm,
                        std::isinf(budget) ? std::nullopt : std::optional(budget));
}

/// Returns how `engine` has ended the search. If it has given up, the search stands as before.
std::optional<Termination> give_turn(Search& search, const std::function<Termination()>& engine) {
  std::optional<Snapshot> start = search.position;
  const Termination end = engine();
  if (!has_given_up(end)) return end;
  search.go_back_to(std::move(start));
  return std::nullopt;
}

/// Where the cheapest edges nearly meet the rows, the pivots need no help.
Termination solve_graph(Search& search) {
  const Termination end = pivot_on_graph(search, true);
  if (end != Termination::slowed) return end;
  search.go_back_to(std::nullopt);
  return sift(search, Warmth::cold, true);
}

/// The simplex method gets a turn against a factor of some cost, and another if that proves to be
/// far greater. Where PDHG is the cheaper rival, that first gets the time of an easy model.
class SimplexRace {
 public:
  SimplexRace(Search& search, const Facts& facts) : search_(search), facts_(facts) {}

  std::optional<Termination> against(double factor_cost) {
    constexpr double least_growth = 3;  // It starts afresh.
    const std::optional<double> budget = simplex_budget(facts_, search_.options, factor_cost);
    if (!budget || *budget < least_growth * last_budget_) return std::nullopt;
    last_budget_ = *budget;
    if (*budget >= hard_pdhg_cost(facts_)) {
      const auto end = give_turn(search_, [&] {
        return on_all_columns(search_, Method::pdhg, Warmth::cold, easy_pdhg_cost(facts_));
      });
      if (end) return end;
    }
    const auto end = give_turn(
        search_, [&] { return on_all_columns(search_, Method::simplex, Warmth::cold, budget); });
    if (!end) search_.control.note("The pivots promise no quick optimum, and are dropped");
    return end;
  }
  [[nodiscard]] bool has_run() const { return last_budget_ > 0; }

 private:
  Search& search_;
  const Facts& facts_;
  double last_budget_ = 0;
};

Termination interior_after_rivals(Search& search, const Facts& facts) {
  const double bearable = bearable_factor_cost(facts, search.options);
  SimplexRace simplex(search, facts);
  const auto before_ordering = [&](double factor_cost) { return simplex.against(factor_cost); };
  const auto after_ordering = [&](double factor_cost) {
    std::optional<Termination> end = simplex.against(factor_cost);
    if (!end && factor_cost > bearable) {
      const double budget = pdhg_budget(facts, factor_cost);
      const auto pdhg = [&] { return run_pdhg(search, facts, factor_cost * facts.ranks, budget); };
      end = std::isinf(budget) ? pdhg() : give_turn(search, pdhg);
    }
    if (!end && (simplex.has_run() || factor_cost > bearable))
      search.announce("interior on all columns");
    return end;
  };
  return on_all_columns(search, Method::interior, Warmth::warm, std::nullopt,
                        {before_ordering, after_ordering, bearable});
}

Termination newton_then_interior(Search& search, const Facts& facts) {
  const Termination end =
      on_all_columns(search, Method::newton, Warmth::cold, newton_budget(search));
  if (!has_given_up(end) || !all_columns_fit(search)) return end;
  search.go_back_to(std::nullopt);
  return interior_after_rivals(search, facts);
}

// A start from the last set's point would save no iterations.
Termination on_bounded_columns(Search& search) {
  search.announce("a working set of the columns with variable upper bounds");
  const auto set = with_some_bounded_columns(search.model(), *search.variable_bounds(),
                                             search.position ? &search.position->point : nullptr);
  return search.solve_on(*set, [&, warmth = Warmth::warm]() mutable {
    Facts facts = measure_facts(search);
    complete(facts, search);
    if (!is_factor_affordable(facts, search.options)) return Termination::slowed;
    return on_all_columns(search, Method::interior, std::exchange(warmth, Warmth::cold));
  });
}

Termination iterate_policies(Search& search, const std::vector<Index>& side_rows) {
  search.announce(side_rows.empty()
                      ? "policy iteration"
                      : "policy iteration with " + counted(std::ssize(side_rows), "side row"));
  const Model& model = search.model();
  const Scaling scaling = Scaling::none(model);  // No choice of the method depends on units.
  Pricer pricer(model, scaling);
  std::vector<Index> own;
  for (Index j = 0; j < model.local_columns() && !side_rows.empty(); ++j) {
    if (model.matrix.length(j) != 1) continue;
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) {
      if (std::ranges::count(side_rows, i) > 0) own.push_back(j);
    });
  }
  SiftedColumns set(model, scaling, pricer, std::move(own));
  Setup setup = search.setup(set.formulation());
  setup.pool = &set;
  if (search.position) setup.start = set.formulation().from_user(search.position->point);
  const auto method = make_policy_iteration(std::move(setup), side_rows);
  return drive(search, {"policy", *method, set.formulation(), &set});
}

Termination run_first_order(Search& search, const Facts& facts) {
  const double cost = facts.factor.value().fits ? facts.factor.value().cost : infinity;
  if (const auto end = SimplexRace(search, facts).against(cost / facts.ranks)) return *end;
  const Termination end = run_pdhg(search, facts, cost, pdhg_budget(facts, cost / facts.ranks));
  if (end != Termination::slowed) return end;
  search.control.note("The interior method takes over");
  return search.options.working_set ? on_sifted_columns(search, Method::interior, Warmth::warm)
                                    : on_all_columns(search, Method::interior, Warmth::warm);
}

}  // namespace

Termination execute(Search& search, const Plan& plan, const Facts& facts) {
  switch (plan.engine) {
    case Engine::policy:
      return iterate_policies(search, facts.shape.side_rows.value());
    case Engine::simplex:
      return solve_graph(search);
    case Engine::pdhg:
      return run_first_order(search, facts);
    case Engine::newton:
      if (plan.columns == ColumnChoice::sifted) return sift(search, Warmth::warm);
      if (plan.columns == ColumnChoice::all) return newton_then_interior(search, facts);
      return plan.is_by_shape ? screen_gub_rows(search) : screen(search, Warmth::warm);
    case Engine::interior:
      break;
  }
  if (plan.columns == ColumnChoice::bounded) return on_bounded_columns(search);
  if (plan.columns == ColumnChoice::all) return interior_after_rivals(search, facts);
  const Termination end = on_sifted_columns(search, Method::interior, Warmth::warm);
  return has_given_up(end) ? sift(search, Warmth::cold) : end;
}

}  // namespace widelp
