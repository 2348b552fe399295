#include "methods/newton/newton.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "methods/newton/lagrangian.hpp"

namespace widelp {
namespace {

constexpr double largest_beta = 1e10;
/// With fewer active columns than this to a row, the Hessian is nearly singular and steps are
/// short.
constexpr double vertex_crowding = 1.3;

double error_of(const StepReport& report) {
  const double gap =
      std::abs(report.objective - report.dual_objective) / (1 + std::abs(report.objective));
  return std::max({report.primal_residual, report.dual_residual, gap});
}

/// From a start, the largest β that keeps the first x near it, and some further columns in reach.
double first_beta(const StandardForm& form, const Iterate& start) {
  if (start.x.empty()) return 1;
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

class NewtonRun {
 public:
  NewtonRun(const StandardForm& form, const NewtonSettings& settings, Monitor& monitor,
            const Iterate& start)
      : form_(form),
        settings_(settings),
        monitor_(monitor),
        function_(form, settings.normal, settings.options, start,
                  settings.options.beta ? *settings.options.beta : first_beta(form, start)),
        wanted_error_(monitor.tolerance() / 100) {}

  [[nodiscard]] const Iterate& iterate() const { return function_.iterate(); }

  /// The point of least gradient in the last maximization. It may lack the newest columns.
  [[nodiscard]] const Iterate& steadiest() const { return steadiest_; }

  Ending run() {
    while (idle_rounds_ < (settings_.budget ? 4 : 30)) {
      if (const auto ending = maximize()) return *ending;
      const double active = to_double(function_.active_columns());
      const double violated = to_double(add_violated_columns());
      const double crowding = active / to_double(form_.rows());
      exploring_ = violated > active / 2 && function_.report().dual_residual > 1e-5;
      if (exploring_) {
        // The x found says little while so many columns were missing: the centre stays.
        function_.restart(
            function_.centre(),
            raised_beta(std::clamp(std::pow(crowding / vertex_crowding, 3), 1.5, 10.0)));
        continue;
      }
      const double error = error_of(function_.report());
      if (is_optimal(error)) return Ending::accepted;
      if (settings_.budget && crowding < vertex_crowding && error > 1e-6) break;
      function_.restart(iterate().x, raised_beta(steps_ <= 3 ? 10 : steps_ <= 20 ? 4 : 2));
    }
    return Ending::stalled;
  }

 private:
  /// Steps until S is near its maximum over the columns at hand; otherwise says why it ended.
  std::optional<Ending> maximize() {
    const double longest = settings_.add_violated ? 4 : 1e3;
    double least_gradient = infinity;
    for (steps_ = 1; has_patience(); ++steps_) {
      const double gradient_before = function_.gradient_norm();
      const double length = function_.step(longest);
      if (!monitor_.proceed(function_.report(), iterate(), {})) return Ending::stopped;
      if (settings_.budget && function_.gradient_norm() < least_gradient) {
        least_gradient = function_.gradient_norm();
        steadiest_ = iterate();
      }
      spent_ += to_double(form_.comm.sum(form_.columns()));
      pace_ += (std::min(length, 1.0) - pace_) / 5;
      if (length == 0 || is_maximized(function_.gradient_norm() / gradient_before)) return {};
      // Without the right columns, S may have no maximum.
      if (length == longest || steps_ % 8 == 0) add_violated_columns();
    }
    return Ending::stalled;
  }

  [[nodiscard]] bool has_patience() const {
    if (!settings_.budget) return steps_ <= 1000;
    const bool is_brisk = pace_ > 0.65 && to_double(function_.active_columns()) >
                                              vertex_crowding * to_double(form_.rows());
    return steps_ <= 25 &&
           (spent_ < *settings_.budget || (is_brisk && spent_ < 12 * *settings_.budget));
  }

  /// A maximization need only be as exact as the move of the centre that follows it is short. It
  /// goes further while steps gain much, and in the last round, where the centre has come to rest.
  [[nodiscard]] bool is_maximized(double contraction) const {
    const StepReport& report = function_.report();
    if (report.primal_residual <= wanted_error_ / 10) return true;
    if (report.primal_residual < 1e-11 && contraction > 0.5) return true;
    if (report.dual_residual <= wanted_error_ / 10 || settings_.options.beta) return false;
    if (!exploring_ && contraction < 0.3) return false;
    return function_.gradient_norm() <=
           (settings_.budget || exploring_ ? 0.3 : 0.03) * function_.movement();
  }

  /// Asks the monitor when the error is small, or has stopped falling near the tolerance.
  bool is_optimal(double error) {
    idle_rounds_ = error < least_error_ / 2 ? 0 : idle_rounds_ + 1;
    if (idle_rounds_ == 0) least_error_ = error;
    const bool is_stuck = idle_rounds_ > 0 && error <= std::max(100 * monitor_.tolerance(), 1e-12);
    if (!is_stuck && error > wanted_error_) return false;
    wanted_error_ = std::min(wanted_error_, error / 100);
    return monitor_.accepts(iterate());
  }

  Index add_violated_columns() {
    const Index violated = settings_.add_violated ? settings_.add_violated(iterate().y) : 0;
    if (violated > 0) function_.take_new_columns();
    return violated;
  }

  /// A larger β leaves fewer maximizations, each of them harder.
  [[nodiscard]] double raised_beta(double growth) const {
    const bool suffices = !exploring_ && function_.report().dual_residual < 1e-12;
    if (settings_.options.beta || suffices) return function_.beta();
    return std::min(function_.beta() * growth, largest_beta);
  }

  const StandardForm& form_;
  const NewtonSettings& settings_;
  Monitor& monitor_;
  AugmentedLagrangian function_;
  Iterate steadiest_;
  double wanted_error_;
  double least_error_ = infinity;
  Index idle_rounds_ = 0;  // Maximizations since the error last halved.
  Index steps_ = 0;        // Of the last maximization.
  double spent_ = 0;       // Of the budget.
  double pace_ = 1;        // A running mean of the step lengths.
  bool exploring_ = true;  // The last pricing found many violated columns.
};

}  // namespace

Ending run_newton(const StandardForm& form, const NewtonSettings& settings, Monitor& monitor,
                  Iterate& iterate) {
  NewtonRun newton(form, settings, monitor, iterate);
  const Ending ending = newton.run();
  iterate = newton.steadiest().y.empty() ? newton.iterate() : newton.steadiest();
  return ending;
}

}  // namespace widelp
