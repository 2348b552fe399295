// The course of `widelp solve`, once its options are known.
#include <fmt/format.h>

#include <filesystem>
#include <optional>

#include "file_guard.hpp"
#include "launch.hpp"
#include "petsc_session.hpp"
#include "signals.hpp"
#include "solve_log.hpp"
#include "solve_request.hpp"
#include "widelp/files.hpp"
#include "widelp/report.hpp"

namespace widelp {
namespace {

ExitStatus exit_status_of(Status status) {
  switch (status) {
    case Status::optimal:
    case Status::infeasible:
    case Status::unbounded:
    case Status::repaired:
      return ExitStatus::success;
    case Status::numerical_failure:
      return ExitStatus::numerical_failure;
    default:
      return ExitStatus::cut_short;
  }
}

void guard_request_files(const Ranks& comm, const SolveRequest& request) {
  if (!request.repaired_model.empty()) require_model_extension(request.repaired_model);
  if (!request.iis.empty()) require_model_extension(request.iis);
  guard_files(comm,
              {{"the model", request.source.path},
               {"--config", request.config},
               {"--start", request.start},
               {"--project", request.projects_zero() ? "" : request.project},
               {"--resume", request.resume}},
              {{"--solution", request.solution},
               {"--basis", request.basis},
               {"--ranging", request.ranging},
               {"--iis", request.iis},
               {"--repaired-model", request.repaired_model},
               {"--report", request.report},
               {"--checkpoint", request.checkpoint}});
}

Settings reported_options(SolveRequest request) {
  Settings settings = settings_of(solve_syntax(request));
  if (!request.source.is_generated()) {
    for (const Option& option : request.source.size_options().options) {
      std::erase_if(settings, [&](const auto& setting) { return setting.first == option.name; });
    }
    settings.emplace(settings.begin(), "model", request.source.path);
  }
  std::string petsc;
  for (const std::string& word : request.petsc_options) petsc += (petsc.empty() ? "" : " ") + word;
  settings.emplace_back("petsc", petsc);
  return settings;
}

/// A report on standard output must be all that is there, so the log goes to standard error.
SolveRequest with_report_alone_on_output(SolveRequest request) {
  const auto is_output = [](const std::string& path) {
    return path == "/dev/stdout" || path == "/dev/fd/1";
  };
  if (!is_output(request.report)) return request;
  request.report = set_standard_output_aside();
  if (is_output(request.solution)) request.solution = request.report;
  return request;
}

/// Whether the solve is likely to end sooner than PETSc would load, and without it. If it needs
/// PETSc after all, the library starts that.
bool is_quicker_than_petsc(const SolveRequest& request) {
  constexpr std::uintmax_t tiny_file = 20'000;  // Bytes: some hundred non-zeros.
  std::error_code no_size;                      // The size is then the largest of all.
  return std::filesystem::file_size(request.source.path, no_size) < tiny_file &&
         request.petsc_options.empty() && !petsc_has_outside_options();
}

class SolveRun {
 public:
  SolveRun(Ranks comm, const SolveRequest& request)
      : comm_(std::move(comm)),
        request_(with_report_alone_on_output(request)),
        console_(comm_, request.quiet),
        record_{.options = reported_options(request),
                .seconds = {.startup = seconds_since_launch()},
                .idle_bytes = peak_memory()} {}

  Status run() {
    print_banner(console_, comm_);
    std::optional<Problem> problem = request_.streams ? load_rule() : load_unless_stopped();
    if (!problem) {
      print_entry(console_, "Status", "interrupted (before the model was in memory)");
      record_.seconds.total = seconds_since_launch();
      if (!request_.report.empty()) write_interrupted_report(comm_, request_.report, record_);
      return Status::interrupted;
    }
    if (request_.inspect_model) request_.inspect_model(*problem);
    arrange_restart(*problem);
    const auto point = point_to_project(*problem);
    record_.seconds.read = seconds_since_launch() - record_.seconds.startup;
    Result result = timed_solve(*problem, point);
    if (request_.inspect_result) request_.inspect_result(result);
    print_summary(console_, result, record_, request_.remedies);
    write_outputs(*problem, result);
    return result.status;
  }

 private:
  std::optional<Problem> load_unless_stopped() {
    std::optional<GeneratedProblem> loaded;
    ModelRequest source = request_.source;
    source.reading.row_layout = request_.row_layout;
    try {
      comm_.agree([&] { loaded = load_model(comm_, source, console_); });
    } catch (const Error&) {
      if (!comm_.any(stop_requested())) throw;
      return std::nullopt;
    }
    record_.known_optimum = loaded->optimum;
    print_entry(console_, "Model",
                fmt::format("{}, {} in {:.3f} s", describe_size(loaded->problem),
                            request_.source.is_generated() ? "generated" : "read",
                            seconds_since_launch() - record_.seconds.startup));
    return std::move(loaded->problem);
  }

  std::optional<Problem> load_rule() {
    StreamedProblem streamed = load_rows(comm_, request_.source);
    record_.known_optimum = streamed.optimum;
    rule_ = std::move(streamed.rule);
    print_entry(console_, "Model",
                fmt::format("{}, {}, streamed", count_of(streamed.problem.rows(), "row"),
                            count_of(rule_->count, "column")));
    return std::move(streamed.problem);
  }

  void arrange_restart(Problem& problem) {
    save_checkpoints(problem, request_.checkpoint, request_.checkpoint_interval);
    if (!request_.resume.empty()) {
      record_.resumed_at = resume(problem, request_.resume);
      print_entry(console_, "Resumed", fmt::format("at iteration {}", *record_.resumed_at));
    } else if (!request_.start.empty()) {
      const Solution start = read_start(problem, request_.start);
      if (start.basis) return problem.set_basis(*start.basis);
      problem.set_start(*start.x, start.row_duals.value_or(std::vector<double>()));
    }
  }

  std::optional<std::vector<double>> point_to_project(const Problem& problem) const {
    if (request_.project.empty()) return std::nullopt;
    if (request_.projects_zero()) return std::vector<double>(problem.local_columns());
    return read_point(problem, request_.project).x;
  }

  Result timed_solve(Problem& problem, const std::optional<std::vector<double>>& point) {
    IterationLog log(console_, rule_ ? rule_->count : problem.columns());
    const Callbacks callbacks{
        .progress = [&](const Progress& progress) { return log.print(progress), true; },
        .message = [&](std::string_view text) { console_.print(text); },
        .interrupted = stop_requested,
        .warning = [&](std::string_view text) { console_.warn(text); }};
    comm_.barrier();
    const double started = seconds_since_launch();
    Result result = point   ? problem.project(*point, request_.options, callbacks)
                    : rule_ ? problem.solve_with(*rule_, request_.options, callbacks)
                            : problem.solve(request_.options, callbacks);
    record_.seconds.solve = comm_.max(seconds_since_launch() - started);
    return result;
  }

  void write_outputs(Problem& problem, Result& result) {
    // After SIGTERM there may be only a second left, and a job script needs the report most.
    const bool report_first = result.status == Status::interrupted && !request_.report.empty();
    if (report_first) report(problem, result);
    const double started = seconds_since_launch();
    if (!request_.solution.empty()) {
      write_solution(problem, result, request_.solution, request_.nonzeros_only);
      print_entry(console_, "Solution", request_.solution);
    }
    const bool has_rows = has_rows_for_files(problem, result);
    if (has_rows && request_.options.crossover) write_vertex(problem, result);
    if (has_rows && !request_.repaired_model.empty()) write_repaired_model(problem, result);
    record_.seconds.write = seconds_since_launch() - started;
    if (has_rows && !request_.ranging.empty()) find_and_write_ranging(problem, result);
    if (has_rows && !request_.iis.empty()) find_and_write_conflict(problem, result);
    if (!report_first || !is_stream(comm_, request_.report)) report(problem, result);
  }

  /// Gathers spread rows if a file needs them whole. A lack of memory must not cost the report.
  bool has_rows_for_files(Problem& problem, Result& result) const {
    const bool seeks_conflict = !request_.iis.empty() && result.status == Status::infeasible;
    const bool writes_vertex = result.basis && !(request_.basis + request_.ranging).empty();
    try {
      if (seeks_conflict || writes_vertex || !request_.repaired_model.empty())
        problem.gather_rows_with(result);
      return true;
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::input) throw;
      console_.warn(std::string(error.what()) +
                    "; no basis, ranging, conflict or model is written");
      return false;
    }
  }

  void write_vertex(const Problem& problem, const Result& result) const {
    const std::string& path = request_.basis;
    if (result.basis && !path.empty()) {
      write_basis(problem, *result.basis, path);
      print_entry(console_, "Basis", path);
    } else if (!path.empty()) {
      console_.warn("no vertex was reached, so " + path + " is not written");
    } else if (!result.basis && (result.status == Status::optimal || result.repair)) {
      console_.warn("crossover did not finish, so the optimum need not be a vertex");
    }
  }

  /// The options, with what the solve has left of the limits.
  [[nodiscard]] Options options_after(const Result& result) const {
    Options left = request_.options;
    left.time_limit = std::max(0.0, left.time_limit - result.seconds);
    left.iteration_limit -= std::min(left.iteration_limit, result.iterations);
    return left;
  }

  /// A limit must not cost the user the report.
  void find_and_write_ranging(Problem& problem, const Result& result) const {
    std::string cause = "no vertex was reached";
    try {
      if (result.basis) {
        const Ranging ranging =
            problem.find_ranging(result, options_after(result), {.interrupted = stop_requested});
        write_ranging(problem, result, ranging, request_.ranging);
        return print_entry(console_, "Ranging", request_.ranging);
      }
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::input) throw;
      cause = error.what();
    }
    console_.warn(cause + ", so " + request_.ranging + " is not written");
  }

  void find_and_write_conflict(Problem& problem, const Result& result) const {
    if (result.status != Status::infeasible) {
      console_.warn("the model was not proved infeasible, so " + request_.iis + " is not written");
      return;
    }
    const double started = seconds_since_launch();
    Conflict conflict;
    try {
      conflict =
          problem.find_conflict(result, options_after(result),
                                {.message = [&](std::string_view text) { console_.print(text); },
                                 .interrupted = stop_requested});
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::input) throw;
      return console_.warn(std::string(error.what()) + ", so " + request_.iis + " is not written");
    }
    const double seconds = seconds_since_launch() - started;
    write_conflict(problem, conflict, request_.iis);
    print_entry(console_, "Conflict", fmt::format("{}, found in {:.3f} s", request_.iis, seconds));
    if (!conflict.irreducible)
      console_.warn("the conflict in " + request_.iis + " may be reducible");
  }

  void write_repaired_model(Problem& problem, const Result& result) const {
    if (!result.repair && result.status != Status::optimal) {
      console_.warn("no correction was found, so " + request_.repaired_model + " is not written");
      return;
    }
    if (result.repair) problem.apply(*result.repair);
    write_model(problem, request_.repaired_model);
    print_entry(console_, "Repaired model", request_.repaired_model);
  }

  void report(const Problem& problem, const Result& result) {
    if (request_.report.empty()) return;
    record_.seconds.total = seconds_since_launch();
    write_report(problem, result, request_.report, record_);
  }

  Ranks comm_;
  SolveRequest request_;
  Console console_;
  RunRecord record_;
  std::optional<ColumnRule> rule_;
};

}  // namespace

ExitStatus run_request(const Ranks& comm, const SolveRequest& request) {
  guard_request_files(comm, request);
  std::optional<PetscSession> petsc;
  if (comm.size() > 1 || !is_quicker_than_petsc(request))
    petsc.emplace(comm, request.petsc_options);
  Status status{};
  comm.agree([&] {
    status = SolveRun(comm, request).run();
    if (!petsc) return;
    for (const std::string& option : petsc->unused_options()) {
      Console(comm).warn("PETSc did not use the option " + option);
    }
  });
  return exit_status_of(status);
}

}  // namespace widelp
