#include "strategy/gating.hpp"

#include <fmt/format.h>

#include "model/counted.hpp"
#include "sifting/gates/gated_set.hpp"
#include "strategy/conditions.hpp"
#include "strategy/first_order.hpp"
#include "strategy/runs.hpp"

namespace widelp {
namespace {

constexpr double largest_share = 0.4;   // The sets before such a one have cost as much again.
constexpr double telling_error = 0.03;  // From here on, the multipliers show what the set lacks.
constexpr double error_fall = 3;        // Between two pricings.

/// Solves the search's model, which is the set's, unless the set is found to lack columns. It is
/// then `slowed`. A start from the last set's point would save no iterations.
Termination solve_set(Search& search, GatedSet& set, Start start) {
  const double tolerance = search.options.tolerance;
  double next_error = telling_error;
  const auto lacks_columns = [&](const Standing& now) {
    const double error = now.report.error();
    if (error > next_error && !now.has_failed_test) return false;
    next_error = error / error_fall;
    return set.widens_for(now.point(),
                          now.has_failed_test ? tolerance : std::max(tolerance, error));
  };
  const Termination end = watch_interior(search, start, lacks_columns);
  // The multipliers of an infeasible set run off towards the columns that it needs.
  const bool was_too_small =
      end == Termination::stalled && set.widens_for(search.position->point, tolerance);
  return was_too_small ? Termination::slowed : end;
}

}  // namespace

Termination on_gated_set(Search& search) {
  Start start = has_start(search) ? Start::warm : Start::cold;
  GatedSet set(search.model(), *search.gates(),
               start == Start::warm ? &search.position->point : nullptr);
  while (set.share() < largest_share) {
    search.transform(set.model());
    if (no_factor_is_affordable(search)) {
      search.undo_transform();
      break;
    }
    search.control.note(fmt::format("The set has {} and {}", counted(search.model().rows(), "row"),
                                    counted(search.model().total_columns, "column")));
    const Termination end = solve_set(search, set, std::exchange(start, Start::cold));
    if (end == Termination::accepted) search.position.reset();
    search.undo_transform();
    if (end != Termination::slowed) return end;
  }
  // A set's point neither suggests that there is no optimum, nor helps the next method.
  search.is_examined = true;
  if (search.has_iterated) search.position.reset();
  return Termination::slowed;
}

}  // namespace widelp
