#include "strategy/pivoter.hpp"

#include "strategy/conditions.hpp"

namespace widelp {

bool may_pivot(const Search& search, std::string_view method) {
  const Options& options = search.options;
  const bool suits_start =
      !search.position || search.position->method.empty() || search.position->method == method;
  return options.working_set && options.linear_solver == LinearSolver::automatic &&
         !sets_newton(options) && !search.has_iterated && suits_start;
}

double pivoting_tolerance(const Search& search) { return search.options.tolerance / 10; }

Termination drive(Search& search, Pivoter& pivoter, std::string_view method) {
  Incumbent* incumbent = search.goal.incumbent;
  bool has_point = false;
  const auto point = [&] { return search.to_goal(pivoter.point()); };
  const auto offer = [&] {
    if (has_point && incumbent != nullptr) incumbent->offer(point(), method);
  };
  const Control::CheckpointSource checkpoints(search.control, [&]() -> std::optional<Snapshot> {
    if (!has_point || incumbent == nullptr) return std::nullopt;
    return Snapshot{point(), 0, std::string(method)};
  });
  try {
    while (const std::optional<Progress> progress = pivoter.round()) {
      has_point = true;
      search.control.count_iteration(*progress);
      if (progress->dual_residual == 0) {
        if (search.goal.accepts(point(), method)) return Termination::accepted;
        break;
      }
      if (incumbent != nullptr && incumbent->wants_every_iterate()) offer();
      search.control.poll();
    }
  } catch (const Stopped&) {
    offer();
    throw;
  }
  offer();
  return Termination::slowed;
}

}  // namespace widelp
