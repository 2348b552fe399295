#pragma once

#include "commands.hpp"

namespace widelp {

/// Collective. Answers `widelp STUB -AMPL [NAME=VALUE...]`: solves STUB.nl and writes STUB.sol.
ExitStatus run_for_ampl(const Ranks& comm, const Arguments& words);

}  // namespace widelp
