// Gathers what a plan is made from. All functions are collective.
#pragma once

#include "strategy/search.hpp"

namespace widelp {

/// Of the search's model, all but its shape and its factor. It costs a small part of a pass.
Facts measure_facts(const Search& search);

/// The largest part of it that has one of the shapes. A sample or a count rules most models out.
Facts::Shape find_shape(Search& search);

/// Adds the estimate of the factor, if the plan needs it.
void complete(Facts& facts, const Search& search);

/// Whether so many columns are at the bound far from zero that a sifted set would not stay small.
bool is_saturated(const StandardForm& form, const Vector& x);

}  // namespace widelp
