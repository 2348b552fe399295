#pragma once

#include <string>
#include <string_view>

#include "parallel/index.hpp"

namespace widelp {

/// Such as "1 row" and "1,000 rows".
inline std::string counted(Index count, std::string_view noun) {
  std::string text = std::to_string(count);
  for (Index k = std::ssize(text) - 3; k > 0; k -= 3) text.insert(text.begin() + k, ',');
  return text.append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace widelp
