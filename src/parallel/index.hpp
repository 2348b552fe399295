#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "widelp/error.hpp"

namespace widelp {

/// Counts and positions of rows, columns and non-zeros.
using Index = std::int64_t;

/// Out of line, so that `narrow` is inlined.
template <class Size>
[[noreturn, gnu::noinline]] void refuse_size(Size value, std::size_t bytes) {
  throw Error(Error::Kind::input, "the size " + std::to_string(value) + " does not fit in " +
                                      std::to_string(8 * bytes) + " bits");
}

/// An integer conversion that throws where it would change the value.
template <class To, class From>
To narrow(From value) {
  if (!std::in_range<To>(value)) refuse_size(value, sizeof(To));
  return static_cast<To>(value);
}

/// Counts below 2⁵³ convert exactly.
constexpr double to_double(Index count) { return static_cast<double>(count); }

/// The half-open range [begin, end).
struct Range {
  Index begin = 0;
  Index end = 0;
  [[nodiscard]] Index size() const { return end - begin; }
};

/// Part `part` of `count` items cut into `parts` nearly equal, consecutive parts.
inline Range even_share(Index count, Index part, Index parts) {
  const auto cut = [&](Index k) { return count / parts * k + count % parts * k / parts; };
  return {cut(part), cut(part + 1)};
}

}  // namespace widelp
