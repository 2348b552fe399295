#include "petsc_session.hpp"

#include <fmt/format.h>
#include <petscsys.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <type_traits>

namespace widelp {
namespace {

void require_success(PetscErrorCode code) {
  if (code == 0) return;
  const char* kind = nullptr;
  std::conditional_t<PETSC_VERSION_GE(3, 25, 0), const char*, char*> detail = nullptr;
  PetscErrorMessage(code, &kind, &detail);  // If it fails, the number is all that can be said.
  std::string message = fmt::format("PETSc error {}", static_cast<int>(code));
  for (const char* part : {kind, static_cast<const char*>(detail)}) {
    if (part != nullptr && *part != '\0') message += fmt::format(": {}", part);
  }
  throw Error(Error::Kind::internal, message);
}

/// In PETSc's start and end, one rank may fail to open a file while the others wait for it inside
/// PETSc, where no agreement reaches them. Rank 0 gets a head start, so that one rank speaks.
void abort_on_failure(const Ranks& comm, PetscErrorCode code, ExitStatus status) noexcept {
  try {
    require_success(code);
  } catch (const Error& error) {
    if (!comm.is_root()) std::this_thread::sleep_for(std::chrono::seconds(10));
    std::fprintf(stderr, "widelp: error: %s\n", error.what());
    if (comm.size() > 1) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
    std::_Exit(static_cast<int>(status));
  }
}

}  // namespace

PetscSession::PetscSession(Ranks comm, Arguments options)
    : comm_(std::move(comm)), words_(std::move(options)) {
  words_.insert(words_.begin(), {"widelp", "-no_signal_handler"});
  for (std::string& word : words_) argv_.push_back(word.data());
  argv_.push_back(nullptr);
  int argc = static_cast<int>(words_.size());
  char** argv = argv_.data();
  require_success(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  comm_.barrier();
  abort_on_failure(comm_, PetscInitialize(&argc, &argv, nullptr, nullptr), ExitStatus::bad_input);
}

PetscSession::~PetscSession() {
  abort_on_failure(comm_, PetscFinalize(), ExitStatus::failed_write);
}

std::vector<std::string> PetscSession::unused_options() const {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  require_success(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (PetscInt k = 0; k < count; ++k) {
    const std::string option = std::string("-") + names[k];
    const bool read_at_the_end = option.starts_with("-log_") || option.starts_with("-options_") ||
                                 option.starts_with("-malloc_") || option == "-memory_view";
    if (!read_at_the_end && std::ranges::count(words_, option) > 0) unused.push_back(option);
  }
  require_success(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

bool petsc_has_outside_options() {
  const char* home = std::getenv("HOME");
  const auto exists = [](const std::string& path) { return access(path.c_str(), F_OK) == 0; };
  return std::getenv("PETSC_OPTIONS") != nullptr || std::getenv("PETSC_OPTIONS_YAML") != nullptr ||
         exists(".petscrc") || exists("petscrc") ||
         (home != nullptr && exists(std::string(home) + "/.petscrc"));
}

}  // namespace widelp
