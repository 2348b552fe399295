#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

/// The value of an option; empty if it is not set.
using Setting = std::variant<std::monostate, bool, Index, double, std::string>;

/// Options by name, in the order of the help text.
using Settings = std::vector<std::pair<std::string, Setting>>;

}  // namespace widelp
