#pragma once

#include <string>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Collective. Writes the MPS basis format, whole or not at all, with the compression that the
/// extension names. docs/formats.md describes it.
void write_basis(const Model& model, const Basis& basis, const std::string& path);

}  // namespace widelp
