#include "methods/newton/newton.hpp"

#include <algorithm>
#include <cmath>

#include "methods/newton/lagrangian.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double largest_beta = 1e10;
constexpr Index most_idle_rounds = 30;

double error_of(const StepReport& report) {
  const double gap =
      std::abs(report.objective - report.dual_objective) / (1 + std::abs(report.objective));
  return std::max({report.primal_residual, report.dual_residual, gap});
}

class NewtonRun {
 public:
  NewtonRun(const StandardForm& form, const NewtonSettings& settings, Monitor& monitor,
            const Iterate& start)
      : settings_(settings),
        monitor_(monitor),
        function_(form, settings.normal, settings.options, start,
                  settings.options.beta.value_or(1)),
        wanted_error_(monitor.tolerance() / 100) {}

  [[nodiscard]] const Iterate& iterate() const { return function_.iterate(); }

  Ending run() {
    double least_error = infinity;
    for (Index idle_rounds = 0; idle_rounds < most_idle_rounds; ++idle_rounds) {
      if (const auto ending = maximize()) return *ending;
      const double error = error_of(function_.report());
      if (error < least_error / 2) {
        least_error = error;
        idle_rounds = -1;
      }
      const Index violated = add_violated_columns();
      if (violated == 0 && is_worth_checking(error, idle_rounds)) {
        if (monitor_.accepts(iterate())) return Ending::accepted;
        wanted_error_ = error / 100;
      }
      exploring_ = to_double(violated) > 0.5 * crowding_ * to_double(std::ssize(iterate().y));
      if (!exploring_ && error > 1e-6 && settings_.patience < 100 && crowding_ < 1.3)
        return Ending::stalled;
      if (exploring_) {
        least_error = infinity;
        function_.restart(function_.centre(), exploring_beta());
      } else {
        function_.restart(iterate().x, next_beta());
      }
    }
    return Ending::stalled;
  }

 private:
  [[nodiscard]] bool is_worth_checking(double error, Index idle_rounds) const {
    return error <= wanted_error_ || (idle_rounds >= 0 && error <= 100 * monitor_.tolerance());
  }

  /// Steps until S is near its maximum over the columns at hand; otherwise says why it ended.
  std::optional<Ending> maximize() {
    const double longest = settings_.source != nullptr ? 4 : 1e3;
    for (steps_ = 1; steps_ <= settings_.patience; ++steps_) {
      const double gradient_before = function_.gradient_norm();
      const double length = function_.step(longest);
      if (!monitor_.proceed(function_.report(), iterate(), {})) return Ending::stopped;
      const bool at_floor = function_.report().primal_residual < 1e-11 &&
                            function_.gradient_norm() >= gradient_before / 2;
      const bool is_fast = !exploring_ && function_.gradient_norm() < 0.3 * gradient_before;
      if (length == 0 || at_floor || is_accurate(is_fast)) return std::nullopt;
      // Without the right columns, S may have no maximum.
      if (length == longest || steps_ % Index(8) == 0) add_violated_columns();
    }
    return Ending::stalled;
  }

  /// A maximization need only be as exact as the move of the centre that follows it is short.
  [[nodiscard]] bool is_accurate(bool is_fast) const {
    if (function_.report().primal_residual <= wanted_error_ / 10) return true;
    if (is_fast || function_.report().dual_residual <= wanted_error_ / 10) return false;
    const double share = settings_.options.beta ? 1e-9 : 0.3;
    return function_.gradient_norm() <= share * function_.movement();
  }

  Index add_violated_columns() {
    if (settings_.source == nullptr) return 0;
    const Index active = function_.active_columns();
    const Index violated = settings_.source->add_violated(iterate().y);
    if (violated > 0) function_.take_new_columns();
    crowding_ = to_double(active) / to_double(std::ssize(iterate().y));
    return violated;
  }

  [[nodiscard]] double exploring_beta() const {
    if (settings_.options.beta) return *settings_.options.beta;
    return function_.beta() * std::clamp(std::pow(crowding_ / 1.3, 3), 1.5, 10.0);
  }

  /// A larger β leaves fewer maximizations, each of them harder.
  [[nodiscard]] double next_beta() const {
    if (settings_.options.beta) return *settings_.options.beta;
    const double growth = steps_ <= 3 ? 10 : steps_ <= 20 ? 4 : 2;
    if (function_.report().dual_residual < 1e-12) return function_.beta();
    return std::min(function_.beta() * growth, largest_beta);
  }

  const NewtonSettings& settings_;
  Monitor& monitor_;
  AugmentedLagrangian function_;
  double wanted_error_;  // Below it, the monitor is asked.
  Index steps_ = 0;      // Of the last maximization.
  double crowding_ = 0;
  bool exploring_ = true;
};

}  // namespace

Ending run_newton(const StandardForm& form, const NewtonSettings& settings, Monitor& monitor,
                  Iterate& iterate) {
  NewtonRun newton(form, settings, monitor, iterate);
  const Ending ending = newton.run();
  iterate = newton.iterate();
  return ending;
}

}  // namespace widelp
