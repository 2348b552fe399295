#pragma once

namespace widelp {

/// Shows its own lifetime as a line of PETSc's -log_view. It does not start PETSc.
class PetscEvent {
 public:
  explicit PetscEvent(const char* name);
  ~PetscEvent();
  PetscEvent(const PetscEvent&) = delete;
  PetscEvent& operator=(const PetscEvent&) = delete;

 private:
  int event_ = -1;
};

}  // namespace widelp
