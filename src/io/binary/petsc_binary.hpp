// min cᵀx, A x = b, x ≥ 0 as PETSc's MatView and VecView write A, b and c into one binary file.
// The file is read and written here, so that PETSc need not hold a second copy of A.
#pragma once

#include <string>
#include <string_view>

#include "model/model.hpp"

namespace widelp {

constexpr std::string_view petsc_magic("\x00\x12\x7b\x50", 4);

/// Collective. A model of any other form is an input error that says what does not fit. Names are
/// not stored.
void write_petsc_binary(const Model& model, const std::string& path);

/// Collective. Balances the columns by non-zeros.
Model read_petsc_binary(const Communicator& comm, const std::string& path);

}  // namespace widelp
