#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "normal/pattern.hpp"

// METIS on the graph of a pattern. An answer is empty if the build lacks METIS, or if the graph is
// too large for its indices. Want of memory is std::bad_alloc.
namespace widelp::metis {

bool is_built_in();

/// The rows in the order of nested dissection.
std::vector<Index> dissect(const Pattern& pattern);

/// Few of `rows` that split the others of them into two halves of about equal size.
std::vector<Index> separate(const Pattern& pattern, std::span<const Index> rows);

}  // namespace widelp::metis
