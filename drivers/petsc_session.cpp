#include "petsc_session.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "parallel/petsc.hpp"

namespace widelp {
namespace {

/// In PETSc's start and end, one rank may fail to open a file while the others wait for it inside
/// PETSc, where no agreement reaches them. Rank 0 gets a head start, so that one rank speaks.
void abort_on_failure(const Communicator& comm, PetscErrorCode code, ExitStatus status) noexcept {
  try {
    check_petsc(code);
  } catch (const Error& error) {
    if (!comm.is_root()) std::this_thread::sleep_for(std::chrono::seconds(10));
    std::fprintf(stderr, "widelp: error: %s\n", error.what());
    if (comm.size() > 1) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
    std::_Exit(static_cast<int>(status));
  }
}

}  // namespace

PetscSession::PetscSession(Communicator comm, Arguments options)
    : comm_(std::move(comm)), words_(std::move(options)) {
  words_.insert(words_.begin(), {"widelp", "-no_signal_handler"});
  for (std::string& word : words_) argv_.push_back(word.data());
  argv_.push_back(nullptr);
  int argc = narrow<int>(words_.size());
  char** argv = argv_.data();
  check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  comm_.check_in();
  abort_on_failure(comm_, PetscInitialize(&argc, &argv, nullptr, nullptr), ExitStatus::bad_input);
}

PetscSession::~PetscSession() {
  abort_on_failure(comm_, PetscFinalize(), ExitStatus::failed_write);
}

std::vector<std::string> PetscSession::unused_options() const {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check_petsc(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (PetscInt k = 0; k < count; ++k) {
    const std::string option = std::string("-") + names[k];
    const bool read_at_the_end = option.starts_with("-log_") || option.starts_with("-options_") ||
                                 option.starts_with("-malloc_") || option == "-memory_view";
    if (!read_at_the_end && std::ranges::count(words_, option) > 0) unused.push_back(option);
  }
  check_petsc(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

}  // namespace widelp
