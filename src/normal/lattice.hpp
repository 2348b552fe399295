#pragma once

#include "model/column_matrix.hpp"

namespace widelp {

/// Equations whose unknowns must be doubles. Each has a residual, and may keep one up to its
/// `allowance`. An unknown may move by its `room`.
struct RoundedSystem {
  struct Term {
    std::int32_t equation;
    std::int32_t unknown;
    double value;
  };
  struct Equation {
    double residual;
    double allowance;
  };
  struct Unknown {
    double value;
    double room;
  };
  std::vector<Term> terms;
  std::vector<Equation> equations;
  std::vector<Unknown> unknowns;
};

/// Where large terms cancel in an equation, the doubles nearest to the solution miss it by the sum
/// of their rounding errors, and others further off may fit far better. Finding them is a closest
/// vector problem. This solves it roughly for the unknowns around each equation that is missed, by
/// Lenstra, Lenstra and Lovász's reduction and Babai's nearest planes. Its work is bounded.
void fit_doubles(RoundedSystem& system);

}  // namespace widelp
