#pragma once

#include <string>
#include <vector>

#include "commands.hpp"

namespace widelp {

/// Collective. Runs PETSc on all ranks with the user's options. Its reports, such as that of
/// -log_view, appear when the session ends.
class PetscSession {
 public:
  PetscSession(Ranks comm, Arguments options);
  ~PetscSession();
  PetscSession(const PetscSession&) = delete;
  PetscSession& operator=(const PetscSession&) = delete;

  /// The options of the command line that PETSc has not looked at on this rank.
  [[nodiscard]] std::vector<std::string> unused_options() const;

 private:
  Ranks comm_;
  Arguments words_;
  std::vector<char*> argv_;  ///< PETSc keeps pointing to these.
};

/// Whether PETSc may find options in the environment, or in a file of its own.
bool petsc_has_outside_options();

}  // namespace widelp
