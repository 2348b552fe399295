#include "ampl_command.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <sstream>

#include "nl_file.hpp"
#include "solve_request.hpp"
#include "widelp/version.hpp"

namespace widelp {

#ifdef WIDELP_HAVE_ASL

namespace {

/// Takes `name=value` or `name value` from AMPL's variable, and then from the command line.
void read_ampl_options(const Arguments& words, SolveRequest& request, bool& relax) {
  try {
    set_option(request.options, "crossover", "on");  // AMPL's users expect a basis.
  } catch (const Error&) {                           // This build lacks Clp.
  }
  const char* variable = std::getenv("widelp_options");
  std::string text = variable == nullptr ? "" : variable;
  for (std::size_t k = 2; k < words.size(); ++k) text += " " + words[k];
  std::ranges::replace(text, '=', ' ');
  std::istringstream stream(text);
  for (std::string name, value; stream >> name;) {
    if (!(stream >> value)) refuse(fmt::format("option {} needs a value", name));
    if (name != "relax" && name != "quiet") {
      set_option(request.options, name, value);
      continue;
    }
    try {
      bind_flag(name == "relax" ? relax : request.quiet).set(value);
    } catch (const Error& error) {
      refuse(fmt::format("option {}: {}", name, error.what()));
    }
  }
}

/// AMPL's solve_result_num, whose hundreds are solved, doubtful, infeasible, unbounded, limit and
/// failure.
int result_number(Status status) {
  switch (status) {
    case Status::optimal:
      return 0;
    case Status::repaired:
      return 100;
    case Status::infeasible:
      return 200;
    case Status::unbounded:
      return 300;
    case Status::numerical_failure:
      return 500;
    default:
      return 400;
  }
}

/// Gives rank 0 the values of all ranks, in their order.
template <class Value>
void gather_on_root(const Ranks& comm, std::vector<Value>& values, MPI_Datatype type) {
  const int own = static_cast<int>(values.size());  // A .nl file counts its columns in an int.
  std::vector<int> counts(comm.size());
  std::vector<int> starts(comm.size() + 1);
  MPI_Gather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, 0, MPI_COMM_WORLD);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<Value> all(starts.back());
  MPI_Gatherv(values.data(), own, type, all.data(), counts.data(), starts.data(), type, 0,
              MPI_COMM_WORLD);
  values = std::move(all);
}

}  // namespace

ExitStatus run_for_ampl(const Ranks& comm, const Arguments& words) {
  SolveRequest request;
  bool relax = false;
  std::optional<Result> solved;
  std::optional<NlFile> file;
  comm.agree([&] {
    read_ampl_options(words, request, relax);
    file.emplace(words[0], relax);
  });
  request.source.path = file->path();
  request.source.reader = [&] { return file->problem(comm); };
  request.inspect_result = [&](const Result& found) { solved = found; };
  request.remedies = "repair=1 finds the least change that ends the conflict";
  const ExitStatus status = run_request(comm, request);
  if (!solved) return status;

  Result& result = *solved;
  gather_on_root(comm, result.x, MPI_DOUBLE);
  if (result.basis) gather_on_root(comm, result.basis->columns, MPI_INT8_T);
  std::string message = fmt::format("widelp {}: {}", version_number(), to_string(result.status));
  const int number = result_number(result.status);
  if (number <= 100) message += fmt::format(", objective {:.12g}", result.quality.objective + 0.0);
  if (file->is_relaxed()) message += ", integrality dropped";
  if (comm.is_root()) file->write_solution(result, number, message);
  return ExitStatus::success;  // After any other, the caller would not read the file.
}

#else

ExitStatus run_for_ampl(const Ranks& /*comm*/, const Arguments& /*words*/) {
  refuse("-AMPL needs the AMPL Solver Library, which this build lacks");
}

#endif

}  // namespace widelp
