#pragma once

#include <petscvec.h>

#include <span>

#include "parallel/petsc.hpp"

namespace widelp {

/// This rank's entries of a PETSc vector, for as long as this lives.
template <class Scalar, PetscErrorCode (*Get)(Vec, Scalar**),
          PetscErrorCode (*Restore)(Vec, Scalar**)>
class VectorAccess {
 public:
  explicit VectorAccess(Vec vector) : vector_(vector) {
    check_petsc(VecGetLocalSize(vector, &size_));
    check_petsc(Get(vector, &data_));
  }
  ~VectorAccess() { Restore(vector_, &data_); }
  VectorAccess(const VectorAccess&) = delete;
  VectorAccess& operator=(const VectorAccess&) = delete;

  [[nodiscard]] std::span<Scalar> values() const { return {data_, data_ + size_}; }

 private:
  Vec vector_;
  Scalar* data_ = nullptr;
  PetscInt size_ = 0;
};

using ReadVector = VectorAccess<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;
using WriteVector = VectorAccess<PetscScalar, VecGetArray, VecRestoreArray>;

}  // namespace widelp
