// Popov's smooth exterior penalty methods. docs/papers.md has the mathematics.
#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// Collective. Newton's method on the multipliers alone. Of the start, only y is used.
std::unique_ptr<Algorithm> make_penalty(Setup setup);

/// Collective. Newton's method on all variables at once.
std::unique_ptr<Algorithm> make_extended_penalty(Setup setup);

}  // namespace widelp
