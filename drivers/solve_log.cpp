#include "solve_log.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "widelp/version.hpp"

namespace widelp {
namespace {

/// Some methods have no estimate of some figures.
std::string estimate(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}e}", value, digits);
}

std::string status_remark(Status status, std::string_view remedies) {
  switch (status) {
    case Status::optimal:
      return "";
    case Status::infeasible:
      return fmt::format(" (proved; {})", remedies);
    case Status::unbounded:
      return " (proved by a feasible point and a ray)";
    case Status::repaired:
      return " (optimal for the corrected model)";
    default:
      return " (not solved: the figures are those of the best point found)";
  }
}

void print_objective(const Console& console, std::string_view label, double value) {
  print_entry(console, label, fmt::format("{:.12g}", value + 0.0));  // −0 + 0 is +0.
}

void print_residual(const Console& console, std::string_view label, double relative,
                    double absolute) {
  print_entry(console, label, fmt::format("{:.1e} (largest absolute {:.1e})", relative, absolute));
}

}  // namespace

void print_entry(const Console& console, std::string_view label, const std::string& text) {
  console.print(fmt::format("{:<17}{}", label, text));
}

void print_banner(const Console& console, const Ranks& ranks) {
  console.print(fmt::format("widelp {} on {}", version_number(), count_of(ranks.size(), "rank")));
}

void IterationLog::print(const Progress& progress) {
  if (!console_.prints()) return;
  constexpr std::string_view layout = "{:>6}  {:<10}{:>11}{:>17}{:>17}{:>10}{:>10}{:>9}";
  if (progress.columns > columns_ && !std::exchange(has_note_, true)) {
    console_.print(
        "The method has more columns than the model: it counts those that it adds, such as slacks");
  }
  if (!std::exchange(has_heading_, true)) {
    console_.print("");
    console_.print(fmt::format(layout, "iter", "method", "columns", "objective", "dual objective",
                               "primal", "dual", "seconds"));
  }
  console_.print(fmt::format(layout, progress.iteration, progress.method, progress.columns,
                             estimate(progress.objective, 8), estimate(progress.dual_objective, 8),
                             estimate(progress.primal_residual, 1),
                             estimate(progress.dual_residual, 1),
                             fmt::format("{:.3f}", progress.seconds)));
}

void print_primal_quality(const Console& console, const Quality& quality) {
  print_residual(console, "Primal residual", quality.primal_residual, quality.max_primal_violation);
  if (quality.max_bound_violation != 0) {
    print_entry(console, "Bound violation", fmt::format("{:.1e}", quality.max_bound_violation));
  }
}

void print_quality(const Console& console, const Quality& quality) {
  print_objective(console, "Objective", quality.objective);
  print_objective(console, "Dual objective", quality.dual_objective);
  print_primal_quality(console, quality);
  print_residual(console, "Dual residual", quality.dual_residual, quality.max_dual_violation);
  print_entry(console, "Gap", fmt::format("{:.1e}", quality.gap));
}

void print_summary(const Console& console, const Result& result, const RunRecord& run,
                   std::string_view remedies) {
  console.print("");
  print_entry(
      console, "Status",
      fmt::format("{}{}", to_string(result.status), status_remark(result.status, remedies)));
  if (result.status != Status::infeasible && result.status != Status::unbounded) {
    print_quality(console, result.quality);
  }
  if (run.known_optimum) print_objective(console, "Planted optimum", *run.known_optimum);
  if (result.projection) {
    print_entry(
        console, "Distance",
        fmt::format("{:.10g} (beta {:.3g})", result.projection->distance, result.projection->beta));
  }
  if (result.status == Status::repaired && result.repair) {
    print_entry(console, "Correction norms",
                fmt::format("{:.10g} of the right-hand sides, {:.10g} of the costs",
                            result.repair->correction_norm, result.repair->cost_correction_norm));
  }
  print_entry(console, "Method",
              fmt::format("{}, {}", result.method, count_of(result.iterations, "iteration")));
  if (result.sourced && result.sourced->kind == Sourced::Kind::rule) {
    print_entry(console, "Passes",
                fmt::format("{:.2f}, with {} held at the end", result.sourced->passes,
                            count_of(result.sourced->held, "column")));
  }
  if (result.sourced && result.sourced->rests_on_oracle)
    print_entry(console, "Verdict", "rests on the oracle's word that it has nothing more");
  print_entry(console, "Solve time", fmt::format("{:.3f} s", run.seconds.solve));
}

}  // namespace widelp
