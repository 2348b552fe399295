#include "generate/random.hpp"

#include <algorithm>

namespace widelp {

RowSampler::RowSampler(Index longest, double probability) {
  double longer = 1;  // The probability that a gap is longer than the one in hand.
  for (Index length = 0; length < longest; ++length) {
    longer *= 1 - probability;
    last_draw_.push_back(static_cast<std::uint32_t>((1 - longer) * UINT32_MAX));
    if (last_draw_.back() == UINT32_MAX) break;
  }
  last_draw_.push_back(UINT32_MAX);  // A gap of `longest` passes the last row.
  for (std::uint64_t draw = 0; draw <= UINT32_MAX; draw += 1U << bucket_shift) {
    shortest_gap_.push_back(
        narrow<std::int32_t>(std::ranges::lower_bound(last_draw_, draw) - last_draw_.begin()));
  }
}

SpreadChoice::SpreadChoice(std::uint64_t seed, Index items, Index count, Index first)
    : seed_(seed), items_(items), count_(count) {
  choose(first / (items / count + 1));  // No stratum is longer than the divisor.
  while (chosen_ < first) choose(stratum_ + 1);
}

void SpreadChoice::choose(Index stratum) {
  stratum_ = stratum;
  chosen_ = stratum < count_ ? RandomStream(seed_, RandomStream::Topic::choice, stratum)
                                   .within(even_share(items_, stratum, count_))
                             : items_;
}

}  // namespace widelp
