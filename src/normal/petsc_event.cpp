#include "normal/petsc_event.hpp"

#include "parallel/petsc.hpp"

namespace widelp {

PetscEvent::PetscEvent([[maybe_unused]] const char* name) {
#ifdef PETSC_USE_LOG
  if (!petsc_has_started()) return;
  PetscBool logging = PETSC_FALSE;
  check_petsc(PetscLogIsActive(&logging));
  if (logging == PETSC_FALSE) return;
  check_petsc(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event_));  // Once for each name.
  check_petsc(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
#endif
}

PetscEvent::~PetscEvent() {
  if (event_ < 0) return;
  // A destructor has nobody to report a failure to.
  static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr));
}

}  // namespace widelp
