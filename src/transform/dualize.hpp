#pragma once

#include <optional>

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. Whether the model has so many more rows than columns that its dual is the cheaper
/// to solve. Columns that serve one row or a few rows of their own do not count, as in an L1 fit:
/// in the dual they are bounds, or disjoint rows.
bool is_tall(const Model& model);

/// Collective. The same from the lengths of the columns alone, so the rows may be spread.
bool may_be_tall(const Model& model);

/// Collective. Whether it is tall, and a good part of its rows have such columns.
bool is_a_fit(const Model& model);

/// Collective. The dual LP: a row for each column of `model` but the error columns, and a column
/// for each finite bound. There is none if it does not fit in memory, or if the error columns leave
/// a multiplier no room. `poll` is collective, and may throw.
std::optional<DerivedModel> dualize(const Model& model, const std::function<void()>& poll = {});

}  // namespace widelp
