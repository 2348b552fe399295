#include <array>

#include "widelp/result.hpp"

namespace widelp {

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 9> names = {
      "optimal",         "infeasible", "unbounded",   "repaired",         "time_limit",
      "iteration_limit", "gap_limit",  "interrupted", "numerical_failure"};
  return names.at(static_cast<std::size_t>(status));
}

}  // namespace widelp
