#pragma once

#include <cstdint>
#include <vector>

#include "normal/pattern.hpp"

namespace widelp::metis {

bool is_built_in();

enum class Side : std::uint8_t { first, second, separator };

/// Splits a graph by few nodes, into halves that may exceed the mean by the share `imbalance`.
/// Empty if the build lacks METIS, or if the graph has no edges or too many for its indices. Want
/// of memory is std::bad_alloc.
std::vector<Side> separate(const Pattern& graph, double imbalance);

}  // namespace widelp::metis
