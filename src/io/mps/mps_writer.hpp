#pragma once

#include <string>

#include "io/text/compression.hpp"
#include "model/model.hpp"

namespace widelp {

/// Collective. Each rank writes its own columns. `read_mps` gives back every number exactly.
/// The form is free, unless some name has a blank; then it is fixed.
void write_mps(const Model& model, const std::string& path, Compression compression);

}  // namespace widelp
