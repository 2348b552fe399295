// Unsigned numbers in as few bytes as they need: seven bits to a byte, the lowest first.
#pragma once

#include <cstdint>

namespace widelp {

inline constexpr int longest_varint = 10;

/// Both move the pointer past the number.
inline void put_varint(char*& to, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) *to++ = static_cast<char>(number | 0x80);
  *to++ = static_cast<char>(number);
}

inline std::uint64_t take_varint(const char*& from) {
  std::uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    const auto byte = static_cast<std::uint8_t>(*from++);
    number |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return number;
  }
}

}  // namespace widelp
