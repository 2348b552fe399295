#include "methods/newton/schedule.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace widelp {
namespace {

constexpr double largest_beta = 1e10;
/// Below this relative residual, a step that gains little has met the rounding error.
constexpr double rounding_floor = 1e-11;
constexpr Index steps_between_pricings = 8;

/// When to give up, and how exactly to maximize.
struct Temper {
  Index most_steps;  ///< In one round.
  Index most_idle_rounds;
  double gradient_share;  ///< A round ends at ‖∇S‖ ≤ this · ‖x − x̂‖.
};
/// Rough maximizations find the neighbourhood of the optimum soonest, but near a vertex they cycle.
constexpr Temper hasty{25, 4, 0.3};
constexpr Temper patient{1000, 30, 0.03};

const Temper& temper_of(const NewtonSettings& settings) {
  return settings.budget ? hasty : patient;
}

double error_of(const StepReport& report) {
  const double gap =
      std::abs(report.objective - report.dual_objective) / (1 + std::abs(report.objective));
  return std::max({report.primal_residual, report.dual_residual, gap});
}

}  // namespace

NewtonSchedule::NewtonSchedule(const AugmentedLagrangian& function, const NewtonSettings& settings,
                               double tolerance)
    : function_(function),
      settings_(settings),
      tolerance_(tolerance),
      wanted_error_(tolerance / 100) {}

double NewtonSchedule::longest_step() const { return settings_.add_violated ? 4 : 1e3; }

void NewtonSchedule::record_step(double length, double gradient_before, Index columns) {
  ++steps_;
  least_gradient_ = std::min(least_gradient_, function_.gradient_norm());
  active_columns_ = function_.active_columns();
  crowding_ = to_double(active_columns_) / to_double(std::ssize(function_.iterate().y));
  spent_ += to_double(columns);
  pace_ += (std::min(length, 1.0) - pace_) / 5;
  is_maximized_ = length == 0 || is_near_maximum(function_.gradient_norm() / gradient_before);
  wants_columns_ =
      !is_maximized_ && (length == longest_step() || steps_ % steps_between_pricings == 0);
}

/// A maximization need only be as exact as the move of the centre that follows it is short. It
/// goes further while steps gain much, and in the last round, where the centre has come to rest.
bool NewtonSchedule::is_near_maximum(double contraction) const {
  const StepReport& report = function_.report();
  if (report.primal_residual <= wanted_error_ / 10) return true;
  if (report.primal_residual < rounding_floor && contraction > 0.5) return true;
  if (report.dual_residual <= wanted_error_ / 10 || settings_.options.beta) return false;
  if (!is_exploring_ && contraction < 0.3) return false;
  const double share = (is_exploring_ ? hasty : temper_of(settings_)).gradient_share;
  return function_.gradient_norm() <= share * function_.movement();
}

bool NewtonSchedule::may_step() const {
  if (steps_ >= temper_of(settings_).most_steps) return false;
  // Long steps on a well-filled Hessian are likely to reach the optimum, and earn a larger budget.
  const bool is_brisk = pace_ > 0.65 && crowding_ > vertex_crowding;
  return spent_ < (is_brisk ? 12 : 1) * settings_.budget.value_or(infinity);
}

void NewtonSchedule::record_round(Index violated) {
  is_exploring_ = 2 * violated > active_columns_ && function_.report().dual_residual > 1e-5;
  next_beta_ = std::max(function_.beta(), std::min(function_.beta() * beta_growth(), largest_beta));
  steps_ = 0;
  least_gradient_ = infinity;
  is_worth_checking_ = false;
  if (is_exploring_) return;

  error_ = error_of(function_.report());
  idle_rounds_ = error_ < least_error_ / 2 ? 0 : idle_rounds_ + 1;
  if (idle_rounds_ == 0) least_error_ = error_;
  const bool is_stuck_near = idle_rounds_ > 0 && error_ <= std::max(100 * tolerance_, 1e-12);
  is_worth_checking_ = is_stuck_near || error_ <= wanted_error_;
  if (is_worth_checking_) wanted_error_ = std::min(wanted_error_, error_ / 100);
}

/// A larger β leaves fewer rounds and fewer active columns, and makes each round harder.
double NewtonSchedule::beta_growth() const {
  if (settings_.options.beta) return 1;
  if (is_exploring_) return std::clamp(std::pow(crowding_ / vertex_crowding, 3), 1.5, 10.0);
  if (function_.report().dual_residual < 1e-12) return 1;
  return steps_ <= 3 ? 10 : steps_ <= 20 ? 4 : 2;
}

bool NewtonSchedule::has_stalled() const {
  if (is_exploring_) return false;
  const bool nears_vertex = crowding_ < vertex_crowding && error_ > 1e-6;
  return idle_rounds_ >= temper_of(settings_).most_idle_rounds ||
         (settings_.budget && nears_vertex);
}

double first_beta(const StandardForm& form, const Iterate& start) {
  if (form.comm.all(start.x.empty())) return 1;
  const Vector reduced = form.reduced_costs(start.y);
  std::array<double, 5> sums{};
  auto& [moved, moved_count, errors, slacks, slack_count] = sums;
  for (Index j = 0; j < form.columns(); ++j) {
    const double distance = std::abs(start.x[j] - resting_value(form.lower[j], form.upper[j]));
    const double room = reduced[j] > 0 ? start.x[j] - form.lower[j] : form.upper[j] - start.x[j];
    const bool is_held = room < std::abs(reduced[j]);
    moved += distance;
    moved_count += distance > 0 ? 1 : 0;
    (is_held ? slacks : errors) += std::abs(reduced[j]);
    slack_count += is_held ? 1 : 0;
  }
  form.comm.sum_each(sums);
  const double beta = std::min(moved / errors, 30 * (moved / moved_count) / (slacks / slack_count));
  return beta > 1 ? std::min(beta, 1e6) : 1;
}

}  // namespace widelp
