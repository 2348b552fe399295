#include "strategy/first_order.hpp"

#include <fmt/format.h>

#include "methods/pdhg/pdhg.hpp"
#include "normal/cost.hpp"
#include "parallel/memory.hpp"
#include "strategy/runs.hpp"

namespace widelp {
namespace {

constexpr double affordable_cost = 3e10;  // That of a dense factor of 14,000 rows.
constexpr double easy_iterations = 1000;  // An easy model takes about so many: one factor's worth.
constexpr double budget_factors = 10;     // A third of an interior solve.

/// On a working set of a few columns for each row.
double iteration_cost(const Model& model) {
  constexpr double columns_for_a_row = 3;
  const double m = to_double(model.rows());
  const double share = std::min(1.0, columns_for_a_row * m / to_double(model.total_columns));
  return share * to_double(model.total_nonzeros) + cost::krylov_row * m;
}

}  // namespace

bool no_factor_is_affordable(const Search& search) {
  if (search.options.linear_solver != LinearSolver::automatic) return false;
  const Model& model = search.model();
  const FactorEstimate dense = dense_factor_estimate(model);
  if (dense.fits && dense.cost < affordable_cost) return false;
  const FactorEstimate& factor = search.factor_outlook();
  const bool is_dear =
      factor.cost > std::max(affordable_cost, easy_iterations * iteration_cost(model));
  const bool has_handed_over = search.position && search.position->method == "interior";
  if (factor.fits && (!is_dear || has_handed_over)) return false;
  const double bytes = to_double(pdhg_column_bytes * model.local_columns());
  return model.comm.all(bytes <= available_memory_per_rank(model.comm));
}

Termination run_first_order(Search& search) {
  const FactorEstimate factor = search.factor_outlook();
  search.control.note(factor.fits
                          ? fmt::format("A factor would cost about {:.0f} iterations of PDHG",
                                        factor.cost / iteration_cost(search.model()))
                          : "A factor would not fit in memory");
  const auto budget = factor.fits ? std::optional(budget_factors * factor.cost) : std::nullopt;
  const Termination termination = on_all_columns(search, Method::pdhg, Start::warm, budget);
  if (termination != Termination::slowed) return termination;
  search.control.note("The interior method takes over");
  const auto run = search.options.working_set ? on_working_set : on_all_columns;
  return run(search, Method::interior, Start::warm, {});
}

}  // namespace widelp
