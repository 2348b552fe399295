#include "solve_request.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace widelp {
namespace {

constexpr const char* solve_usage =
    R"(Usage: [mpirun -np N] widelp solve MODEL [options]
       [mpirun -np N] widelp solve --generate FAMILY [options]

Solves a linear program and checks the answer. MODEL is an MPS or CPLEX LP file, plain or
compressed, or a .wlp or .petsc file; - is standard input. Defaults are in parentheses.)";

constexpr const char* solve_examples =
    R"(Options with a single dash go to PETSc, for example -log_view or -ksp_monitor.

Exit status: 0 a verdict, 2 bad input, 3 a limit or a signal, 4 numerical failure, 5 a failed write.

Examples:
  mpirun -np 2 widelp solve --generate planted --rows 1000 --columns 1e6 --density 0.01
  mpirun -np 8 widelp solve model.mps.gz --solution model.sol --report model.json
  widelp solve model.mps --project plan.txt --solution nearest.sol
  widelp solve model.mps --repair --repaired-model repaired.mps
  widelp solve model.wlp --time-limit 3600 --checkpoint run.ckpt
  widelp solve model.wlp --resume run.ckpt --checkpoint run.ckpt)";

/// Puts the program's own options among the library's.
void add_to_solver_and_task(SolveRequest& request, OptionGroup& solver, OptionGroup& task) {
  solver.options.push_back(
      {"spread-rows", "each rank holds only a share of the rows: auto (the default), on or off",
       bind_choice(request.row_layout, {"off", "on", "auto"})});
  task.options.insert(task.options.begin(),
                      {{"start", "warm-start from an earlier solution, or from a basis file",
                        bind_text(request.start), "resume"},
                       {"project", "find the optimum nearest to a point, or the least-norm optimum",
                        bind_text(request.project, "FILE|zero")}});
  task.options.push_back({"config",
                          "read options from `name = value` lines; the command line overrides them",
                          bind_text(request.config)});
}

OptionGroup output_options(SolveRequest& request) {
  return {
      "Output",
      {{"solution", "write the solution, in HiGHS's raw layout", bind_output(request.solution)},
       {"nonzeros-only", "leave the columns at zero out of it", bind_flag(request.nonzeros_only)},
       {"basis", "write an optimal basis in MPS format; this turns --crossover on",
        bind_output(request.basis)},
       {"ranging", "write how far each cost and side may move; this turns --crossover on too",
        bind_output(request.ranging)},
       {"iis", "if the model is infeasible, write rows and bounds that conflict, as a model",
        bind_text(request.iis)},
       {"repaired-model", "write the model as --repair corrected it",
        bind_text(request.repaired_model)},
       {"report", "write a JSON report", bind_output(request.report)},
       quiet_option(request.quiet)}};
}

OptionGroup restart_options(SolveRequest& request) {
  return {"Restart",
          {{"checkpoint", "save at intervals, at a limit, and on SIGUSR1, SIGTERM or SIGINT",
            bind_text(request.checkpoint)},
           {"checkpoint-interval", "between checkpoints (600)",
            bind_number(request.checkpoint_interval, non_negative_numbers, "SECONDS")},
           {"resume", "go on from a checkpoint, with any method and any number of ranks",
            bind_text(request.resume), "start"}}};
}

}  // namespace

Syntax solve_syntax(SolveRequest& request) {
  std::vector<OptionGroup> groups = option_table(request.options);
  add_to_solver_and_task(request, groups[0], groups[1]);
  groups.insert(groups.begin() + 2, {output_options(request), restart_options(request)});
  groups.insert(groups.begin(), request.source.all_options());
  groups[0].options.push_back({"stream", "make the generated columns in each pass, and store none",
                               bind_flag(request.streams)});
  return {"solve", solve_usage, std::move(groups), solve_examples, /*takes_petsc_options=*/true};
}

void complete_request(SolveRequest& request, const std::set<std::string>& given) {
  if (!(request.basis + request.ranging).empty() && !given.contains("crossover"))
    request.options.crossover = true;
  const auto need = [&](const std::string& name, bool met, std::string_view what) {
    if (given.contains(name) && !met) refuse(fmt::format("--{} needs {}", name, what));
  };
  const auto method = std::ranges::find(methods(), request.options.method, &MethodInfo::method);
  for (const auto& [title, options, family] : option_table(request.options)) {
    if (family.empty()) continue;
    for (const Option& option : options)
      need(option.name, method->family == family, "--method " + method_choices(family));
  }
  need("repaired-model", request.options.repair, "--repair");
  need("basis", request.options.crossover, "--crossover on");
  need("ranging", request.options.crossover, "--crossover on");
  need("stream", !request.streams || request.source.is_generated(), "--generate");
  if (!request.ranging.empty() && request.options.repair)
    refuse("--ranging and --repair exclude each other");
  if (request.streams && (request.needs_stored_model() || request.options.crossover ||
                          request.options.repair || request.row_layout == RowLayout::spread)) {
    refuse(
        "--stream excludes --start, --project, --crossover, --basis, --ranging, --iis, --repair "
        "and --spread-rows on");
  }
  if (request.options.crossover && !request.project.empty()) {
    refuse("--project finds no vertex, so it excludes --crossover and --basis");
  }
  if (request.options.repair && !request.iis.empty())
    refuse("--iis and --repair exclude each other");
  need("checkpoint-interval", !request.checkpoint.empty(), "--checkpoint");
  need("nonzeros-only", !request.nonzeros_only || !request.solution.empty(), "--solution");
  if (!request.start.empty() && !request.resume.empty()) {
    refuse("--start and --resume exclude each other");
  }
}

ExitStatus run_solve(const Ranks& comm, const Arguments& arguments) {
  SolveRequest request;
  const Syntax syntax = solve_syntax(request);
  CommandLine command_line = parse_command_line(syntax, arguments);
  const Console console(comm);
  if (command_line.wants_help) return show_help(syntax, console);
  if (!request.config.empty()) apply_config(comm, syntax, request.config, command_line);
  request.source.take_operands(syntax, command_line);
  request.petsc_options = command_line.petsc_options;
  complete_request(request, command_line.given);
  warn_of_unused_sizes(request.source, command_line, console);
  return run_request(comm, request);
}

}  // namespace widelp
