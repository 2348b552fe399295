#pragma once

#include <bit>
#include <cstdint>

#include "parallel/index.hpp"

namespace widelp {

/// A number in [0, 1) that looks random, for samples that are the same on any number of ranks.
inline double lot_of(Index index) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15U;
  std::uint64_t hash = static_cast<std::uint64_t>(index + 1) * odd;
  hash = (hash ^ hash >> 32) * odd;
  return static_cast<double>(hash >> 11) * 0x1p-53;
}

/// The leading digits of a ratio of two sums, which rounding seldom reaches. They are not negative.
inline Index ratio_digits(double numerator, double denominator) {
  constexpr int noisy_bits = 20;
  return static_cast<Index>(std::bit_cast<std::uint64_t>(numerator / denominator + 0.0) >>
                            noisy_bits);
}

}  // namespace widelp
