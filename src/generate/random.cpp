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

Index SpreadChoice::chosen_in(Index stratum) const {
  return RandomStream(seed_, RandomStream::Topic::choice, stratum)
      .within(even_share(items_, stratum, count_));
}

void SpreadChoice::seek(Index item) {
  stratum_ = static_cast<Index>(((__int128_t{item} + 1) * count_ - 1) / items_);  // Below `count_`.
  members_ = even_share(items_, stratum_, count_);
  chosen_ = chosen_in(stratum_);
}

}  // namespace widelp
