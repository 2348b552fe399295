#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. The model in which a column and a multiple of it, cost included, are one column, as
/// are the two parts of a free one. There is none unless a sample shows many such pairs.
std::optional<DerivedModel> merge_parallel_columns(const Model& model);

}  // namespace widelp
