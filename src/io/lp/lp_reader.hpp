#pragma once

#include "io/columns/model_source.hpp"

namespace widelp {

/// Collective. Reads the CPLEX LP format. Its statements run across lines, so rank 0 parses it all,
/// and deals the terms out to the ranks in pieces.
Model read_lp(ModelSource& source);

}  // namespace widelp
