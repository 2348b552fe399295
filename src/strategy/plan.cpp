#include "strategy/plan.hpp"

#include "normal/cost.hpp"
#include "normal/forecast.hpp"

namespace widelp {
namespace {

// Widths, as columns for each row beyond a number that any method handles at once.
constexpr Index few_columns = 1000;
constexpr Index sifting_width = 5;  // A working set is about this wide itself.
constexpr Index newton_width = 2;   // Below it, the Hessian is never well filled.

constexpr Index many_rows = 1000;         // With fewer, even a dense factor is quick.
constexpr double sparse_share = 0.05;     // Of a dense factor. A random pattern has twice that.
constexpr double affordable_cost = 3e10;  // That of a dense factor of 14,000 rows.
constexpr double easy_iterations = 1000;  // Of PDHG. An easy model takes about so many.
constexpr double usual_pdhg_iterations = 10'000;  // A budget for fewer is mostly lost.
constexpr double pdhg_share = 0.25;               // Of what the interior method would cost.

bool is_wider(const Facts& facts, Index width) {
  return facts.columns > width * facts.rows + few_columns;
}

/// Whether the model is too narrow for a working set to repay the new analysis that each change of
/// it costs, if its factor is sparse. That is expensive only with many rows.
bool is_narrow(const Facts& facts, const Options& options) {
  const Index width = facts.rows < 10 * many_rows ? 10 : 30;
  return facts.start == Start::cold && !sets_newton(options) && facts.rows >= many_rows &&
         is_wider(facts, newton_width) && !is_wider(facts, width) && facts.interior_fits;
}

bool may_lack_factor(const Facts& facts, const Options& options) {
  return options.linear_solver == LinearSolver::automatic && !sets_newton(options) &&
         !facts.has_split_rows && facts.pdhg_fits &&
         !(facts.dense_factor.fits && facts.dense_factor.cost < affordable_cost);
}

/// With fewer rows a factor is as quick, and with more a rank that pivots alone is too slow.
bool is_dense_graph(const Facts& facts) {
  constexpr Range rows = {300, 10'000};
  constexpr Index least_degree = 50;
  return facts.rows >= rows.begin && facts.rows <= rows.end &&
         facts.columns >= least_degree * facts.rows && facts.nonzeros <= 2 * facts.columns;
}

std::optional<Plan> plan_by_shape(const Facts& facts, const Options& options) {
  if (!heeds_shape(options) || facts.shape_has_misled) return std::nullopt;
  const auto& [gub_rows, variable_bounds, side_rows] = facts.shape;
  if (gub_rows > 0) return Plan{Engine::newton, ColumnChoice::screened, true};
  if (variable_bounds > 0) return Plan{Engine::interior, ColumnChoice::bounded, true};
  const bool may_pivot =
      options.linear_solver == LinearSolver::automatic && !facts.resumed && !facts.has_split_rows;
  if (may_pivot && side_rows && (side_rows->empty() || facts.has_simplex)) {
    return Plan{Engine::policy, ColumnChoice::sifted, true};
  }
  if (may_pivot && is_dense_graph(facts) && !facts.straddles_zero &&
      (facts.start == Start::cold || facts.start == Start::near_vertex)) {
    return Plan{Engine::simplex, ColumnChoice::sifted, true};
  }
  return std::nullopt;
}

/// The rows that a factor must hold, beside a few of the shape's for each.
Index working_rows(const Facts& facts) {
  return facts.rows - facts.shape.gub_rows - facts.shape.variable_bounds;
}

}  // namespace

Plan plan(const Facts& facts, const Options& options) {
  if (const std::optional<Plan> by_shape = plan_by_shape(facts, options)) return *by_shape;
  if (facts.has_split_rows) return {Engine::interior, ColumnChoice::all};
  if (!is_factor_affordable(facts, options)) return {Engine::pdhg, ColumnChoice::all};
  if (is_narrow(facts, options) &&
      facts.factor.value().cost < sparse_share * facts.dense_factor.cost) {
    return {Engine::interior, ColumnChoice::all};
  }
  if (sifts(facts.rows, facts.columns, options)) {
    if (!sets_newton(options) && (facts.straddles_zero || facts.start == Start::at_far_bounds)) {
      return {Engine::newton, ColumnChoice::screened};
    }
    // Newton's method is slow near a vertex, unless it is resuming from there itself.
    const bool suits_interior =
        facts.resumed == Method::interior ||
        (facts.resumed != Method::newton && facts.start == Start::near_vertex);
    return {suits_interior ? Engine::interior : Engine::newton, ColumnChoice::sifted};
  }
  const bool suits_newton = is_wider(facts, newton_width) || sets_newton(options);
  return {facts.start == Start::cold && suits_newton ? Engine::newton : Engine::interior,
          ColumnChoice::all};
}

bool needs_factor_estimate(const Facts& facts, const Options& options) {
  return !plan_by_shape(facts, options) && !facts.has_split_rows &&
         (may_lack_factor(facts, options) || is_narrow(facts, options));
}

// On a working set of a few columns for each row.
double pdhg_iteration_cost(const Facts& facts) {
  constexpr double columns_for_a_row = 3;
  const double m = to_double(facts.rows);
  const double share = std::min(1.0, columns_for_a_row * m / to_double(facts.columns));
  return share * to_double(facts.nonzeros) + cost::krylov_row * m;
}

bool is_factor_affordable(const Facts& facts, const Options& options) {
  if (!may_lack_factor(facts, options)) return true;
  const auto [cost, fits] = facts.factor.value();
  const double bearable = std::max(affordable_cost, easy_iterations * pdhg_iteration_cost(facts));
  return fits && (cost <= bearable || facts.resumed == Method::interior);
}

// PDHG gains less from ranks than a factor does, since it sums all rows in each iteration.
double pdhg_budget(const Facts& facts, double factor_cost) {
  return pdhg_share * cost::usual_iterations * factor_cost * std::sqrt(facts.ranks);
}

double easy_pdhg_cost(const Facts& facts) {
  constexpr double passes = 1000;  // Its first working sets are much larger than its last.
  return passes * (to_double(facts.nonzeros) + cost::krylov_row * to_double(facts.rows));
}

double hard_pdhg_cost(const Facts& facts) {
  constexpr double iterations = 25'000;  // Flows with side rows take 20,000 to 75,000.
  return facts.pdhg_fits ? iterations * pdhg_iteration_cost(facts) : infinity;
}

std::optional<double> simplex_budget(const Facts& facts, const Options& options,
                                     double factor_cost) {
  constexpr double pivots_a_row = 3;  // As if each were of the cheapest kind.
  if (!facts.has_simplex || !facts.simplex_fits || facts.start != Start::cold ||
      options.method != Method::automatic || options.linear_solver != LinearSolver::automatic ||
      sets_newton(options)) {
    return std::nullopt;
  }
  const double m = to_double(facts.rows);
  const double n = to_double(facts.columns);
  const double interior =
      cost::usual_iterations * (factor_cost + cost::iteration(m, n) / facts.ranks);
  const double rival = std::min(interior, hard_pdhg_cost(facts));
  const bool may_win =
      rival > pivots_a_row * m * cost::idle_pivot(m, n) &&
      Forecast::free_share * rival > cost::simplex_start(m, to_double(facts.nonzeros));
  return may_win ? std::optional(rival) : std::nullopt;
}

double bearable_factor_cost(const Facts& facts, const Options& options) {
  if (options.linear_solver != LinearSolver::automatic || sets_newton(options) ||
      !facts.pdhg_fits || facts.resumed == Method::interior) {
    return infinity;
  }
  return usual_pdhg_iterations * pdhg_iteration_cost(facts) / pdhg_budget(facts, 1);
}

// Each of a shape's rows has a column of its own, so the dual of one has hardly more rows.
bool dual_may_pay(const Facts& primal, const Options& options) {
  constexpr double most_growth = 1.1;
  return heeds_shape(options) && !primal.has_split_rows && primal.rows >= 2 * many_rows &&
         working_rows(primal) == primal.rows &&
         to_double(primal.dual_rows) <= most_growth * to_double(primal.rows);
}

bool prefers_dual(const Facts& primal, const Facts& dual) {
  constexpr Index least_saving = 3;
  return least_saving * working_rows(dual) < working_rows(primal);
}

bool heeds_shape(const Options& options) {
  return options.method == Method::automatic && options.working_set && !sets_newton(options);
}

bool may_transform(const Options& options) {
  return options.presolve && !forbids_scaling(options) && !options.cone.gap;
}

bool forbids_scaling(const Options& options) {
  return options.newton.beta || options.cone.scale || options.penalty.paper_rule;
}

bool sets_newton(const Options& options) {
  const auto& [beta, delta, armijo] = options.newton;
  return beta || delta || armijo;
}

bool sifts(Index rows, Index columns, const Options& options) {
  return options.working_set && rows > 0 && is_wider({rows, columns}, sifting_width);
}

}  // namespace widelp
