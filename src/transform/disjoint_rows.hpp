// Finds the many small rows, one for each user or customer, that share no column.
#pragma once

#include <cstdint>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// Of the rows, for screening to pay: a core holds some ten blocks for each other row.
inline constexpr double disjoint_share = 0.95;

/// Collective. Whether a sample of the columns suggests that most rows are disjoint. It costs a few
/// operations for each row.
bool may_have_disjoint_rows(const Model& model);

/// Collective. The length of each row of a set that shares no column, and 0 for the rows that link
/// them. Empty unless the set is most of the rows. Of split rows, it is all the local ones or none.
std::vector<std::int32_t> find_disjoint_rows(const Model& model);

}  // namespace widelp
