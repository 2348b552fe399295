#include "petsc_session.hpp"

#include <algorithm>

#include "parallel/petsc.hpp"

namespace widelp {

PetscSession::PetscSession(const Communicator& comm, Arguments options)
    : words_(std::move(options)) {
  words_.insert(words_.begin(), {"widelp", "-no_signal_handler"});
  for (std::string& word : words_) argv_.push_back(word.data());
  argv_.push_back(nullptr);
  int argc = narrow<int>(words_.size());
  char** argv = argv_.data();
  comm.check_in();
  try {
    check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    check_petsc(PetscInitialize(&argc, &argv, nullptr, nullptr));
  } catch (const Error& error) {
    throw Error(Error::Kind::input, std::string("PETSc refuses its options: ") + error.what());
  }
}

// By now the answer is written, or another error is on its way to the user.
PetscSession::~PetscSession() { PetscFinalize(); }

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
