#pragma once

#include <string>

#include "command_line.hpp"
#include "model_request.hpp"
#include "widelp/options.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// All that a user can ask of `widelp solve`. An empty path means that the file is not wanted.
struct SolveRequest {
  ModelRequest source;
  bool streams = false;  ///< The generated columns are made when they are priced.
  Options options;
  RowLayout row_layout = RowLayout::automatic;

  std::string config;
  std::string start;
  std::string project;  ///< A file, or "zero".
  std::string resume;

  std::string solution;
  bool nonzeros_only = false;
  std::string basis;
  std::string ranging;
  std::string iis;
  std::string repaired_model;
  std::string report;
  std::string checkpoint;
  double checkpoint_interval = 600;
  bool quiet = false;

  Arguments petsc_options;
  std::string remedies = "--iis finds the conflict, and --repair the least change that ends it";

  [[nodiscard]] bool projects_zero() const { return in_lower_case(project) == "zero"; }
  /// Whether a file is read or written that a streamed model cannot have.
  [[nodiscard]] bool needs_stored_model() const {
    return !(start + project + basis + ranging + iis + repaired_model).empty();
  }

  std::function<void(const Problem&)> inspect_model;  ///< Optional, like the next. It may refuse.
  std::function<void(const Result&)> inspect_result;
};

/// The options of `widelp solve`, bound to `request`.
Syntax solve_syntax(SolveRequest& request);

/// Sets what the given options imply. Throws if one cannot act together with the others.
void complete_request(SolveRequest& request, const std::set<std::string>& given);

/// Collective. Loads the model, solves it, and writes the log and the files.
ExitStatus run_request(const Ranks& comm, const SolveRequest& request);

}  // namespace widelp
