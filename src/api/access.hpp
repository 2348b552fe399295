#pragma once

#include "solve/solve.hpp"
#include "widelp/problem.hpp"

namespace widelp {

/// For our own code, which has what the public interface lacks: files, names and checkpoints.
struct ProblemAccess {
  static Problem adopt(Model model);
  static Model& model(Problem& problem);
};

}  // namespace widelp
