#pragma once

#include <span>

#include "model/standard_form.hpp"

namespace widelp {

/// S along p + t·d, where the unclipped point is z + t·weights·products and x = clip(z).
struct SearchLine {
  const StandardForm& form;
  std::span<const double> z;
  std::span<const double> weights;
  std::span<const double> products;  ///< Aᵀd.
  double slope;                      ///< dS/dt at t = 0; positive.
};

/// Collective. The maximizer of S on (0, longest].
double exact_step(const SearchLine& line, double longest);

/// Collective. The first of 1, ½, ¼, … that gains a quarter of what the slope promises. It
/// takes no GUB sets.
double armijo_step(const SearchLine& line);

}  // namespace widelp
