#include <fmt/format.h>

#include "model_request.hpp"
#include "solve_log.hpp"
#include "widelp/files.hpp"

namespace widelp {
namespace {

constexpr const char* check_usage = R"(Usage: [mpirun -np N] widelp check MODEL SOLUTION [options]
       [mpirun -np N] widelp check --generate FAMILY SOLUTION [options]

Recomputes the residuals and the gap of a solution, or tests its proof that the model is infeasible
or unbounded. SOLUTION is in HiGHS's raw layout, and may come from either solver.)";

constexpr const char* check_examples =
    R"(Exit status: 0 accepted, 1 rejected, 2 bad input.

Examples:
  widelp check model.mps model.sol
  widelp check model.mps from-highs.sol --tolerance 1e-6)";

void print_check(const Console& console, const SolutionCheck& check) {
  if (!check.crossing_bounds.empty())
    print_entry(console, "Crossing bounds", check.crossing_bounds);
  if (check.quality) (check.ray ? print_primal_quality : print_quality)(console, *check.quality);
  if (const auto& ray = check.ray) {
    print_entry(console, "Ray margin",
                fmt::format("{:.3e} (in doubt {:.1e})", ray->margin, ray->doubt));
    print_entry(console, "Ray violation", fmt::format("{:.1e}", ray->violation));
  }
  print_entry(console, "Check", check.accepted() ? "accepted" : "rejected: " + check.objection);
}

}  // namespace

ExitStatus run_check(const Ranks& comm, const Arguments& arguments) {
  ModelRequest source;
  double tolerance = Options().tolerance;
  bool quiet = false;
  const OptionGroup own = {"Check",
                           {{"tolerance", "of each row, each reduced cost and the gap (1e-8)",
                             bind_number(tolerance, fractions)},
                            quiet_option(quiet)}};
  const Syntax syntax = {"check", check_usage, {own, source.all_options()}, check_examples};
  const CommandLine command_line = parse_command_line(syntax, arguments);
  const Console console(comm, quiet);
  if (command_line.wants_help) return show_help(syntax, console);
  source.take_operands(syntax, command_line, {"a solution file"});
  warn_of_unused_sizes(source, command_line, console);

  const Problem problem = load_model(comm, source, console).problem;
  const Solution solution = read_solution(problem, command_line.operands.back());
  print_entry(console, "Model", describe_size(problem));
  print_entry(console, "Stated status", solution.status_text);
  const SolutionCheck check = check_solution(problem, solution, tolerance);
  if (solution.basis) print_entry(console, "Stated basis", "tested with the point");
  print_check(console, check);
  return check.accepted() ? ExitStatus::success : ExitStatus::rejected;
}

}  // namespace widelp
