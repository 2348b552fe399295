#include "solve_request.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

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

const MethodInfo& info_of(Method method) {
  return *std::ranges::find(methods(), method, &MethodInfo::method);
}

/// The names of a family's methods, or of all.
std::vector<std::string> method_names(std::string_view family = "") {
  std::vector<std::string> names;
  for (const MethodInfo& info : methods()) {
    if (family.empty() || info.family == family) names.emplace_back(info.name);
  }
  return names;
}

/// Such as "a, b or c".
std::string one_of(std::span<const std::string> words) {
  if (words.size() == 1) return words[0];
  return fmt::format("{} or {}", fmt::join(words.first(words.size() - 1), ", "), words.back());
}

Option method_option(Method& method) {
  std::vector<std::string> names = method_names();
  const auto set = [&method, names](const std::string& word) {
    method = methods()[position_among(names, word)].method;
  };
  const auto get = [&method] { return Setting(std::string(info_of(method).name)); };
  names[0] += " (the default)";
  return {"method", one_of(names), {"NAME", set, get}};
}

OptionGroup solver_options(Options& options, RowLayout& row_layout) {
  return {
      "Solver",
      {method_option(options.method),
       {"linear-solver", "auto (the default), dense, sparse, cg, scalapack, mumps or blocks",
        bind_choice(options.linear_solver,
                    {"auto", "dense", "sparse", "cg", "scalapack", "mumps", "blocks"})},
       {"tolerance", "of each row, each reduced cost and the gap (1e-8)",
        bind_number(options.tolerance, fraction)},
       {"time-limit", "of the solve, without reading and writing",
        bind_number(options.time_limit, non_negative, "SECONDS")},
       {"iteration-limit", "counts the iterations before --resume too",
        bind_count(options.iteration_limit)},
       {"presolve", "remove simple rows and columns first (on)",
        bind_choice(options.presolve, {"off", "on"})},
       {"working-set", "iterate on some columns, and price the others (on)",
        bind_choice(options.working_set, {"off", "on"})},
       {"spread-rows", "each rank holds only a share of the rows: auto (the default), on or off",
        bind_choice(row_layout, {"off", "on", "auto"})}}};
}

OptionGroup task_options(SolveRequest& request) {
  return {"Task",
          {{"start", "warm-start from an earlier solution", bind_text(request.start), "resume"},
           {"project", "find the optimum nearest to a point, or the least-norm optimum",
            bind_text(request.project, "FILE|zero")},
           {"crossover", "go on from the optimum to a vertex (off)",
            bind_choice(request.options.crossover, {"off", "on"})},
           {"repair", "correct an infeasible or unbounded model by the least change, and solve it",
            bind_flag(request.options.repair)},
           {"config", "read options from `name = value` lines; the command line overrides them",
            bind_text(request.config)}}};
}

OptionGroup output_options(SolveRequest& request) {
  return {
      "Output",
      {{"solution", "write the solution, in HiGHS's raw layout", bind_output(request.solution)},
       {"nonzeros-only", "leave the columns at zero out of it", bind_flag(request.nonzeros_only)},
       {"basis", "write an optimal basis in MPS format; this turns --crossover on",
        bind_output(request.basis)},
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
            bind_number(request.checkpoint_interval, non_negative, "SECONDS")},
           {"resume", "go on from a checkpoint, with any method and any number of ranks",
            bind_text(request.resume), "start"}}};
}

OptionGroup newton_options(NewtonOptions& newton) {
  return {"Method newton (Golikov and Evtushenko)",
          {{"beta", "a fixed penalty; the model is then not scaled",
            bind_number(newton.beta, positive)},
           {"delta", "a fixed shift of the Hessian", bind_number(newton.delta, positive)},
           {"line-search", "how a step's length is found (exact)",
            bind_choice(newton.armijo, {"exact", "armijo"})}}};
}

OptionGroup cone_options(ConeOptions& cone) {
  constexpr Domain even = {"an even number, or inf", [](double p) {
                             return p >= 2 && (std::isinf(p) || std::fmod(p, 2) == 0);
                           }};
  return {"Methods cone-a to cone-d and affine (Zorkaltsev and Filatov)",
          {{"cone-norm", "the norm of cone-c and cone-d: even, or inf (8)",
            bind_number(cone.norm, even, "P")},
           {"cone-radius", "the radius theta of the cone", bind_number(cone.radius, fraction)},
           {"cone-scale", "a fixed size d of the starting point; the model is then not scaled",
            bind_number(cone.scale, positive, "D")},
           {"cone-gap", "stop when the sum of x g is at most G",
            bind_number(cone.gap, positive, "G")}}};
}

OptionGroup penalty_options(PenaltyOptions& penalty) {
  return {"Methods penalty and penalty-extended (Popov)",
          {{"penalty-rule", "how epsilon is controlled (safeguarded)",
            bind_choice(penalty.paper_rule, {"safeguarded", "paper"})},
           {"penalty-epsilon", "the first epsilon, xEPS", bind_number(penalty.epsilon, positive)},
           {"penalty-threshold", "the residual below which epsilon falls, xTOL",
            bind_number(penalty.threshold, positive)}}};
}

}  // namespace

Syntax solve_syntax(SolveRequest& request) {
  Options& options = request.options;
  return {.command = "solve",
          .usage = solve_usage,
          .groups = {request.source.all_options(), solver_options(options, request.row_layout),
                     task_options(request), output_options(request), restart_options(request),
                     newton_options(options.newton), cone_options(options.cone),
                     penalty_options(options.penalty)},
          .examples = solve_examples,
          .takes_petsc_options = true};
}

void complete_request(SolveRequest& request, const std::set<std::string>& given) {
  if (!request.basis.empty() && !given.contains("crossover")) request.options.crossover = true;
  using Names = std::initializer_list<const char*>;
  const auto need = [&](Names names, bool met, std::string_view what) {
    for (const char* name : names) {
      if (given.contains(name) && !met) refuse(fmt::format("--{} needs {}", name, what));
    }
  };
  const auto need_family = [&](Names names, std::string_view family) {
    std::vector<std::string> suited = method_names(family);
    std::stable_partition(suited.begin(), suited.end(),
                          [](const std::string& name) { return name != "auto"; });
    need(names, info_of(request.options.method).family == family, "--method " + one_of(suited));
  };
  need_family({"beta", "delta", "line-search"}, "newton");
  need_family({"cone-norm", "cone-radius", "cone-scale", "cone-gap"}, "cone");
  need_family({"penalty-rule", "penalty-epsilon", "penalty-threshold"}, "penalty");
  need({"repaired-model"}, request.options.repair, "--repair");
  need({"basis"}, request.options.crossover, "--crossover on");
  if (request.options.crossover && !request.project.empty()) {
    refuse("--project finds no vertex, so it excludes --crossover and --basis");
  }
  if (request.row_layout == RowLayout::spread && request.needs_whole_rows()) {
    refuse("--spread-rows on excludes --start, --project, --basis, --iis and --repaired-model");
  }
  if (request.options.repair && !request.iis.empty())
    refuse("--iis and --repair exclude each other");
  need({"checkpoint-interval"}, !request.checkpoint.empty(), "--checkpoint");
  need({"nonzeros-only"}, !request.nonzeros_only || !request.solution.empty(), "--solution");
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
