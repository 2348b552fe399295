// The files that a solve reads and leaves: solutions, bases, checkpoints and the report.
#include <fmt/format.h>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "io/checkpoint.hpp"
#include "io/mps/basis_writer.hpp"
#include "io/output_file.hpp"
#include "io/ranging_file.hpp"
#include "io/report.hpp"
#include "io/solution_file.hpp"
#include "widelp/files.hpp"
#include "widelp/report.hpp"

namespace widelp {
namespace {

/// Collective.
Fingerprint current_fingerprint(ProblemAccess::State& state) {
  if (!state.fingerprint) state.fingerprint = static_cast<std::uint64_t>(fingerprint(state.model));
  return Fingerprint{*state.fingerprint};
}

void save_and_tell(const Model& model, Fingerprint print, const Snapshot& snapshot,
                   const std::string& path, const Callbacks& callbacks) {
  std::string cause;
  try {
    if (!model.comm.agree([&] { return save_checkpoint(model, print, snapshot, path); })) {
      cause = "its point is not finite";
    }
  } catch (const Error& error) {
    if (!snapshot.is_interim) throw;
    cause = error.what();
  }
  if (cause.empty() && callbacks.message) {
    callbacks.message(fmt::format("Saved iteration {} to {}", snapshot.iterations, path));
  } else if (!cause.empty() && callbacks.warning) {
    callbacks.warning(
        fmt::format("iteration {} is not saved to {}: {}", snapshot.iterations, path, cause));
  }
}

Solution solution_of(Point point) {
  Solution solution = {.x = std::move(point.x)};
  if (!point.y.empty()) solution.row_duals = std::move(point.y);
  return solution;
}

}  // namespace

Solution read_solution(const Problem& problem, const std::string& path) {
  const Model& model = ProblemAccess::state(problem).model;
  return model.comm.agree([&] { return read_solution(model, path); });
}

Solution read_point(const Problem& problem, const std::string& path) {
  const Model& model = ProblemAccess::state(problem).model;
  return solution_of(read_point(model, path));
}

Solution read_start(const Problem& problem, const std::string& path) {
  std::variant<Point, Basis> start = read_start(ProblemAccess::state(problem).model, path);
  if (Point* point = std::get_if<Point>(&start)) return solution_of(std::move(*point));
  return {.basis = std::get<Basis>(std::move(start))};
}

void write_solution(const Problem& problem, const Result& result, const std::string& path,
                    bool nonzeros_only) {
  const Model& model = ProblemAccess::state(problem).model;
  model.comm.agree([&] {
    require_result_of(model, result);
    write_solution(model, result, path, nonzeros_only);
  });
}

void write_basis(const Problem& problem, const Basis& basis, const std::string& path) {
  const Model& model = ProblemAccess::model(problem);
  model.comm.agree([&] {
    require_basis_of(model, basis);
    write_basis(model, basis, path);
  });
}

void write_ranging(const Problem& problem, const Result& vertex, const Ranging& ranging,
                   const std::string& path) {
  const Model& model = ProblemAccess::model(problem);
  model.comm.agree([&] {
    if (!vertex.basis) throw Error(Error::Kind::input, "a ranging needs its result's basis");
    require_result_of(model, vertex);
    for (const Vector* costs : {&ranging.cost_lower, &ranging.cost_upper})
      require_length(model.comm, "the ranging's costs", std::ssize(*costs), model.local_columns());
    for (const Vector* sides : {&ranging.side_lower, &ranging.side_upper})
      require_length(model.comm, "the ranging's sides", std::ssize(*sides), model.rows());
    write_ranging(model, vertex, ranging, path);
  });
}

void save_checkpoints(Problem& problem, const std::string& path, double interval) {
  ProblemAccess::State& state = ProblemAccess::state(problem);
  const Communicator& comm = state.model.comm;
  comm.agree([&] {
    if (!(interval >= 0)) {
      throw Error(Error::Kind::input,
                  fmt::format("the checkpoint interval must be 0 or more, not {}", interval));
    }
    require_same(comm, "the checkpoint interval", Vector{path.empty() ? -1 : interval});
    if (path.empty()) return;
    require_writable(comm, path);
    current_fingerprint(state);  // Now, so that it is no part of the solve's time.
  });
  state.add_checkpoints = nullptr;
  if (path.empty()) return;
  state.add_checkpoints = [&state, path, interval](Hooks& hooks, const Callbacks& callbacks) {
    // The print is taken first, since a repair changes the model while it runs.
    hooks.save = [&, print = current_fingerprint(state)](const Snapshot& snapshot) {
      save_and_tell(state.model, print, snapshot, path, callbacks);
    };
    hooks.save_interval = interval;
  };
}

std::int64_t resume(Problem& problem, const std::string& path) {
  ProblemAccess::State& state = ProblemAccess::state(problem);
  state.start = state.model.comm.agree(
      [&] { return load_checkpoint(state.model, current_fingerprint(state), path); });
  return state.start->iterations;
}

void write_report(const Problem& problem, const Result& result, const std::string& path,
                  const RunRecord& run) {
  const ProblemAccess::State& state = ProblemAccess::state(problem);
  const Communicator& comm = state.model.comm;
  comm.agree([&] {
    Report report = {run, version_number(), loaded_blas(), state.phases};
    if (run.seconds.solve == 0) report.seconds.solve = result.seconds;
    write_report(comm, report, &state.model, result, path);
  });
}

void write_interrupted_report(const Ranks& ranks, const std::string& path, const RunRecord& run) {
  ranks.agree([&] {
    write_report(ProblemAccess::comm(ranks), {run, version_number(), loaded_blas()}, nullptr,
                 {.status = Status::interrupted}, path);
  });
}

}  // namespace widelp
