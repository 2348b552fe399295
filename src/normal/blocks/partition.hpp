#pragma once

#include <optional>

#include "normal/blocks/layout.hpp"

namespace widelp {

/// Gives each block an owner, so that the ranks' loads are even. A block that is too large for
/// that, such as a chain, is cut by METIS, and the rows cut become linking rows. Cutting ends where
/// the border would cost more than `budget`. Collective.
void redistribute_blocks(const NormalMatrix& matrix, double budget, Layout& layout);

/// The layout in which all rows well above the mean load link, as the capacities of a
/// multicommodity flow do. Empty unless that border costs under `budget` and leaves only small
/// blocks. Collective.
std::optional<Layout> split_at_heavy_rows(const NormalMatrix& matrix, double budget, Layout layout);

}  // namespace widelp
