#include "guest_mpi.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <string>

#include "launch.hpp"
#include "widelp/error.hpp"

namespace widelp::python {
namespace {

using Environment = std::map<std::string, std::string>;

Environment environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != std::string::npos) variables[text.substr(0, equals)] = text.substr(equals + 1);
  }
  return variables;
}

void restore(const Environment& before) {
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) {
    const char* now = std::getenv(name.c_str());
    if (now == nullptr || now != value) setenv(name.c_str(), value.c_str(), 1);
  }
}

void start_as_guest() {
  const Environment before = environment();
  const bool launched =
      std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"},
                          [&](const char* name) { return before.contains(name); });
  // Open MPI aborts in a Slurm step that offers it no PMI, though such a task is simply alone.
  for (const auto& [name, value] : before) {
    if (!launched && name.starts_with("SLURM_")) unsetenv(name.c_str());
  }
  prepare_mpi_start();
  const Ranks starts_mpi(MPI_COMM_SELF);
  if (!launched) restore(before);
}

}  // namespace

MPI_Comm running_communicator(std::optional<MPI_Fint> handle, bool alone) {
  int started = 0;
  if (MPI_Initialized(&started) != MPI_SUCCESS || (handle && started == 0)) {
    throw Error(Error::Kind::input,
                "comm is of no use to widelp's MPI, which is not running; mpi4py must use the MPI "
                "library that `widelp --version` names");
  }
  if (started == 0) start_as_guest();
  if (handle) return MPI_Comm_f2c(*handle);
  if (alone) return MPI_COMM_SELF;
  if (const auto copies = detect_separate_copies(MPI_COMM_WORLD)) {
    throw Error(Error::Kind::input, copies->explanation);
  }
  return MPI_COMM_WORLD;
}

}  // namespace widelp::python
