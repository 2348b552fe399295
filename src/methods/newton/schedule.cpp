#include "methods/newton/schedule.hpp"

#include <utility>

#include "methods/newton/newton.hpp"

namespace widelp {
namespace {

constexpr double largest_beta = 1e10;     // Beyond it, β magnifies the rounding of the costs.
constexpr double rounding_floor = 1e-11;  // Below this residual, a poor step has met the rounding.
constexpr double test_margin = 100;       // The test's units may differ so much from the form's.
constexpr double fast_contraction = 0.3;  // Of ‖∇S‖: such steps are too cheap to leave out.
constexpr double settled_duals = 1e-5;    // Below this residual, new columns are only ties.
constexpr double last_stretch = 1e-6;     // From this error on, handing over saves nothing.
constexpr Index steps_between_pricings = 8;

/// Long steps on a well-filled Hessian are likely to reach the optimum, and earn a larger budget.
constexpr double brisk_pace = 0.65;
constexpr double brisk_budgets = 12;

/// When to give up, and how exactly to maximize.
struct Temper {
  Index most_steps;       ///< In one round.
  int most_idle_rounds;   ///< Which do not halve the error.
  double gradient_share;  ///< A round ends at ‖∇S‖ ≤ this · ‖x − x̂‖.
};
/// Rough maximizations find the neighbourhood of the optimum soonest, but near a vertex they cycle.
constexpr Temper hasty{25, 4, 0.3};
constexpr Temper patient{1000, 30, 0.03};

}  // namespace

NewtonSchedule::NewtonSchedule(const AugmentedLagrangian& function, const Setup& setup)
    : function_(function),
      form_(setup.form),
      options_(setup.options),
      budget_(setup.budget),
      lacks_columns_(setup.pool != nullptr),
      wanted_error_(options_.tolerance / test_margin) {}

/// A long step on a working set runs past columns that it does not know of.
double NewtonSchedule::longest_step() const { return lacks_columns_ ? 4 : 1e3; }

void NewtonSchedule::record_step(double length, double gradient_before) {
  ++steps_;
  least_gradient_ = std::min(least_gradient_, function_.gradient_norm());
  crowding_ = to_double(function_.active_columns()) / to_double(form_.rows());
  spent_ += to_double(form_.total_columns);
  pace_ += (std::min(length, 1.0) - pace_) / 5;
  is_maximized_ = length == 0 || is_near_maximum(function_.gradient_norm() / gradient_before);
  wants_columns_ =
      is_maximized_ || length == longest_step() || steps_ % steps_between_pricings == 0;
}

/// A maximization need only be as exact as the move of the centre that follows it is short. It
/// goes further while steps gain much, and in the last round, where the centre has come to rest.
bool NewtonSchedule::is_near_maximum(double contraction) const {
  const StepReport& report = function_.report();
  if (report.primal_residual <= wanted_error_ / 10) return true;
  if (report.primal_residual < rounding_floor && contraction > 0.5) return true;
  if (report.dual_residual <= wanted_error_ / 10 || options_.newton.beta) return false;
  if (!is_exploring_ && contraction < fast_contraction) return false;
  const double share = (is_exploring_ || budget_ ? hasty : patient).gradient_share;
  return function_.gradient_norm() <= share * function_.movement();
}

Assessment NewtonSchedule::assess(Index violated) {
  Assessment assessment = is_maximized_ ? end_round(violated) : Assessment{};
  const bool is_brisk = pace_ > brisk_pace && crowding_ > vertex_crowding;
  if (steps_ >= (budget_ ? hasty : patient).most_steps ||
      spent_ >= (is_brisk ? brisk_budgets : 1) * budget_.value_or(infinity)) {
    assessment.termination = budget_ ? Termination::slowed : Termination::stalled;
  }
  return assessment;
}

Assessment NewtonSchedule::end_round(Index violated) {
  is_exploring_ = 2 * to_double(violated) > crowding_ * to_double(form_.rows()) &&
                  function_.report().dual_residual > settled_duals;
  next_beta_ = std::max(function_.beta(), std::min(function_.beta() * beta_growth(), largest_beta));
  steps_ = 0;
  least_gradient_ = infinity;
  if (is_exploring_) return {};

  const double error_before = std::exchange(error_, function_.report().error());
  const bool is_stuck_near =
      error_ >= error_before / 2 && error_ <= std::max(test_margin * options_.tolerance, 1e-12);
  Assessment assessment{
      .near_optimal = is_stuck_near || error_ <= wanted_error_,
      .improvement = {
          {error_, infinity, infinity}, 0.5, (budget_ ? hasty : patient).most_idle_rounds}};
  if (assessment.near_optimal) wanted_error_ = std::min(wanted_error_, error_ / test_margin);
  if (budget_ && crowding_ < vertex_crowding && error_ > last_stretch) {
    assessment.termination = Termination::slowed;
  }
  return assessment;
}

/// A larger β leaves fewer rounds and fewer active columns, and makes each round harder.
double NewtonSchedule::beta_growth() const {
  if (options_.newton.beta) return 1;
  if (is_exploring_) return std::clamp(std::pow(crowding_ / vertex_crowding, 3), 1.5, 10.0);
  if (function_.report().dual_residual < 1e-12) return 1;
  return steps_ <= 3 ? 10 : steps_ <= 20 ? 4 : 2;
}

double first_beta(const Setup& setup) {
  constexpr double largest_first_beta = 1e6;
  constexpr double reach = 30;  // A typical column's slack over that of those kept in reach.
  if (setup.options.newton.beta) return *setup.options.newton.beta;
  if (!setup.state.empty() && std::isnormal(setup.state[0]) && setup.state[0] > 0) {
    return setup.state[0];
  }
  if (!setup.start) return 1;
  const StandardForm& form = setup.form;
  const Vector& x = setup.start->x;
  const Vector reduced = form.reduced_costs(setup.start->y);
  std::array<double, 5> sums{};
  auto& [moved, moved_count, errors, slacks, slack_count] = sums;
  for (Index j = 0; j < form.columns(); ++j) {
    const double distance = std::abs(x[j] - nearest_zero(form.lower[j], form.upper[j]));
    const double room = reduced[j] > 0 ? x[j] - form.lower[j] : form.upper[j] - x[j];
    const bool is_held = room < std::abs(reduced[j]);
    moved += distance;
    moved_count += distance > 0 ? 1 : 0;
    (is_held ? slacks : errors) += std::abs(reduced[j]);
    slack_count += is_held ? 1 : 0;
  }
  form.comm.sum_each(sums);
  const double beta =
      std::min(moved / errors, reach * (moved / moved_count) / (slacks / slack_count));
  return beta > 1 ? std::min(beta, largest_first_beta) : 1;
}

}  // namespace widelp
