#pragma once

#include "io/text/shared_text.hpp"
#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Collective. Whether the text, of which nothing is consumed, begins as an MPS basis does.
bool is_mps_basis(SharedText& text);

/// Collective. A row that it does not name is basic, and a column at its lower bound.
Basis read_mps_basis(const Model& model, SharedText& text);

}  // namespace widelp
