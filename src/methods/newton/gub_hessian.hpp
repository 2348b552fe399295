#pragma once

#include "model/standard_form.hpp"

namespace widelp {

/// Columns H whose H Hᵀ is the generalized Hessian of a form with GUB sets. A GUB set whose active
/// columns S have the weights w adds A_S (W − wwᵀ/Σw) A_Sᵀ, since they can move only against each
/// other, and a loose active column adds its own product. The active columns are those of non-zero
/// weight.
ColumnBlock hessian_columns(const StandardForm& form, std::span<const double> weights);

}  // namespace widelp
