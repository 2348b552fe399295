#pragma once

#include "model/model.hpp"

namespace widelp {

/// Below this many non-zeros presolve costs nothing worth saving, and any reduction is taken.
inline constexpr Index small_presolve = 100'000;

struct FirstLook {
  bool is_promising = false;  ///< Whether the rules are likely to repay their copy of the model.
  bool is_wide = false;       ///< Without the rows that are only bounds.
};

/// Collective. It takes a sample where rows are long, and else a pass.
FirstLook take_first_look(const Model& model);

}  // namespace widelp
