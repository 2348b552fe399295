#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "model/model.hpp"

namespace widelp {

/// Names one random model. docs/generators.md describes the families.
struct Recipe {
  std::string family = "planted";  ///< "planted", "vertex", "transport" or "cover".
  Index rows = 1000;
  Index columns = 1'000'000;  ///< Not used by transport, which has a column for each route.
  double density = 0.01;      ///< The expected share of non-zeros. Not used by transport.
  std::uint64_t seed = 1;
};

struct Generated {
  Model model;
  std::optional<double> optimum;  ///< Known for planted and vertex.
};

/// Collective. Each rank makes its own columns, and the model is the same to the last bit on any
/// number of ranks. `progress` is told now and then what share of this rank's columns is done.
/// A bad recipe, or one too large for the memory, is an input error on all ranks.
Generated generate(const Communicator& comm, const Recipe& recipe,
                   const std::function<void(double)>& progress = {});

}  // namespace widelp
