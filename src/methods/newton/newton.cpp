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
      if (error <= wanted_error_ || (idle_rounds > 0 && error <= 100 * monitor_.tolerance())) {
        if (monitor_.accepts(iterate())) return Ending::accepted;
        wanted_error_ = error / 100;
      }
      if (error < least_error / 2) {
        least_error = error;
        idle_rounds = -1;
      }
      function_.restart(iterate().x, next_beta());
    }
    return Ending::stalled;
  }

 private:
  /// Steps until S is near its maximum over all the columns; otherwise says why it ended.
  std::optional<Ending> maximize() {
    const double longest = settings_.source != nullptr ? 2 : 1e3;
    for (steps_ = 1; steps_ <= settings_.patience; ++steps_) {
      const double gradient_before = function_.gradient_norm();
      const double length = function_.step(longest);
      if (!monitor_.proceed(function_.report(), iterate(), {})) return Ending::stopped;
      const bool at_floor = function_.report().primal_residual < 1e-11 &&
                            function_.gradient_norm() >= gradient_before / 2;
      const bool is_close = length == 0 || at_floor || is_accurate();
      if (!price(is_close) && is_close) return std::nullopt;
    }
    return Ending::stalled;
  }

  /// A maximization need only be as exact as the move of the centre that follows it is short.
  [[nodiscard]] bool is_accurate() const {
    if (function_.report().primal_residual <= wanted_error_ / 10) return true;
    const double share = settings_.options.beta ? 1e-9 : 0.1;
    return function_.gradient_norm() <= share * function_.movement();
  }

  /// Prices once the steps have cost as much as a pass does. Returns whether S has changed much.
  bool price(bool at_once) {
    if (settings_.source == nullptr) return false;
    unpriced_work_ += function_.work();
    ++unpriced_steps_;
    if (!at_once && unpriced_work_ < 1 * settings_.source->work() && to_double(unpriced_steps_) < 3)
      return false;
    unpriced_work_ = 0;
    unpriced_steps_ = 0;
    if (settings_.source->add_violated(iterate().y) == 0) return false;
    function_.take_new_columns();
    return !is_accurate();
  }

  /// A larger β leaves fewer maximizations, each of them harder.
  [[nodiscard]] double next_beta() const {
    if (settings_.options.beta) return *settings_.options.beta;
    if (function_.report().dual_residual < function_.report().primal_residual)
      return function_.beta();
    const double growth = steps_ <= 3 ? 10 : steps_ <= 20 ? 4 : 2;
    return std::min(function_.beta() * growth, largest_beta);
  }

  const NewtonSettings& settings_;
  Monitor& monitor_;
  AugmentedLagrangian function_;
  double wanted_error_;  // Below it, the monitor is asked.
  Index steps_ = 0;      // Of the last maximization.
  Index unpriced_steps_ = 0;
  double unpriced_work_ = 0;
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
