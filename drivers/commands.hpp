#pragma once

#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

enum class ExitStatus {
  success = 0,
  rejected = 1,  ///< `check` does not accept the solution.
  bad_input = 2,
  cut_short = 3,  ///< By a limit or a signal.
  numerical_failure = 4,
  failed_write = 5,
};

/// The words after the command's name.
using Arguments = std::vector<std::string>;

// Each command is collective, returns the same status on all ranks, and throws Error on failure.
ExitStatus run_solve(const Communicator& comm, const Arguments& arguments);
ExitStatus run_check(const Communicator& comm, const Arguments& arguments);
ExitStatus run_generate(const Communicator& comm, const Arguments& arguments);
ExitStatus run_convert(const Communicator& comm, const Arguments& arguments);
ExitStatus run_reproduce(const Communicator& comm, const Arguments& arguments);

}  // namespace widelp
