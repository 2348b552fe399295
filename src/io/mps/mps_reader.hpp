#pragma once

#include "io/columns/model_source.hpp"

namespace widelp {

/// Whether a file that starts with this word is MPS.
bool is_mps_section(std::string_view word);

/// Collective. Reads fixed or free MPS. All ranks read the sections about rows; COLUMNS and BOUNDS
/// are shared out in pieces.
Model read_mps(ModelSource& source, NegativeUpper negative_upper, RowLayout layout);

}  // namespace widelp
