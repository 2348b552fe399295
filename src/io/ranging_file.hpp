#pragma once

#include <string>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Collective. Writes the table that docs/re-solving.md describes. `vertex` has a basis.
void write_ranging(const Model& model, const Result& vertex, const Ranging& ranging,
                   const std::string& path);

}  // namespace widelp
