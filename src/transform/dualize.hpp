#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. The rows of the dual: the columns that are not elastic. The rows may be spread.
Index dual_rows(const Model& model);

/// Collective. Whether the dual has so many fewer rows that it is surely the cheaper to solve.
bool is_tall(const Model& model);

/// Collective. The dual LP: a row for each column of `model` but the elastic ones, and a column for
/// each piece of a multiplier. It has whole rows, even if `model` is split. There is none if it
/// does not fit in memory, if the pieces would multiply the entries, or if a multiplier has no
/// room. `poll` is collective, and may throw.
std::optional<DerivedModel> dualize(const Model& model, const std::function<void()>& poll = {});

}  // namespace widelp
