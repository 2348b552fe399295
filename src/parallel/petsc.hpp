#pragma once

#include <utility>

#include "parallel/delayed_petsc.hpp"

namespace widelp {

/// Throws, with PETSc's own message, unless `code` is zero.
void check_petsc(PetscErrorCode code);

/// Neither loads nor starts it.
bool petsc_has_started();

/// Holds PETSc ready for use, with errors returned and not printed. Create one around any PETSc
/// call. PETSc is started if the host has not done so, without signal handlers and on this rank
/// alone, since a caller may own only some ranks; it is then finalized when MPI is.
class PetscScope {
 public:
  PetscScope();
  ~PetscScope();
  PetscScope(const PetscScope&) = delete;
  PetscScope& operator=(const PetscScope&) = delete;
};

/// Owns a PETSc object: `PetscHandle<Mat, MatDestroy> a; MatCreate(comm, a.address());`
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class PetscHandle {
 public:
  PetscHandle() = default;
  PetscHandle(PetscHandle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  PetscHandle& operator=(PetscHandle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~PetscHandle() { reset(); }

  operator Object() const { return object_; }  // NOLINT(google-explicit-constructor)

  /// Releases the current object, for a PETSc function to store a new one.
  Object* address() {
    reset();
    return &object_;
  }

 private:
  void reset() noexcept {
    if (object_ != nullptr && PetscFinalizeCalled == PETSC_FALSE) Destroy(&object_);
    object_ = nullptr;
  }

  Object object_ = nullptr;
};

}  // namespace widelp
