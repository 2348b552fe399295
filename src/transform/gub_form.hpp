#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. The model with its GUB rows held apart: the columns of each move to one rank,
/// in units that make their coefficients 1, and an inequality gets a slack. Only the linking rows
/// are left as rows. A point that is derived keeps its linking multipliers, and nothing else.
///
/// `lengths` are those of `find_gub_rows`. There is none if one of them cannot be satisfied, or if
/// the copy does not fit in memory. `poll` is collective, and may throw.
std::optional<DerivedModel> gub_form(const Model& model, std::vector<std::int32_t> lengths,
                                     const std::function<void()>& poll = {});

}  // namespace widelp
