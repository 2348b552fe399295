#pragma once

#include <optional>
#include <span>

#include "parallel/communicator.hpp"

namespace widelp {

/// The cone ‖μ − x·g‖ₚ ≤ √θ·μ around the central path.
struct Cone {
  double norm;    ///< p: even, or infinity.
  double radius;  ///< θ.
};

/// Collective. The largest τ in [0, limit] with ‖offset + τ·slope‖ₚ ≤ √θ, if there is one.
std::optional<double> farthest_in_cone(const Communicator& comm, Cone cone,
                                       std::span<const double> offset,
                                       std::span<const double> slope, double limit);

}  // namespace widelp
