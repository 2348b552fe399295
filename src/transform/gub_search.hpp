// Finds the many small rows, one for each user or customer, that share no column.
#pragma once

#include <cstdint>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// In place of a length: the row lies within a GUB row, as a user's second limit does.
inline constexpr std::int32_t nested_row = -1;

/// Collective. The length of each row of a set that shares no column, and 0 for the rows that link
/// them. Empty unless the set is most of the rows; a sample rules out most models for a few
/// operations a row. Of split rows, it is all the local ones or none.
std::vector<std::int32_t> find_gub_rows(const Model& model);

}  // namespace widelp
