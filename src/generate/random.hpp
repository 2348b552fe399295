#pragma once

#include <cstdint>
#include <vector>

#include "generate/philox.hpp"
#include "parallel/index.hpp"

// Only integer and basic floating-point arithmetic is used, so no library's rounding shows.
namespace widelp {

/// The random numbers of one item, such as a column. They depend on the seed, the topic and the
/// item's number alone, so any rank can draw them.
class RandomStream {
 public:
  enum class Topic : std::uint8_t { column, row, choice };

  RandomStream(std::uint64_t seed, Topic topic, Index item)
      : key_{{seed, static_cast<std::uint64_t>(topic)}},
        counter_{{static_cast<std::uint64_t>(item), 0, 0, 0}} {}

  std::uint64_t bits() {
    if (used_ == block_.size()) {
      block_ = philox(counter_, key_);
      ++counter_[1];
      used_ = 0;
    }
    return block_[used_++];
  }

  /// Uniform, and strictly between `low` and `high` but for rounding.
  double uniform(double low, double high) {
    return low + (high - low) * ((to_double(static_cast<Index>(bits() >> 12)) + 0.5) * 0x1p-52);
  }

  /// Uniform on a range that is not empty.
  Index within(Range range) {
    return range.begin + static_cast<Index>(bits() % static_cast<std::uint64_t>(range.size()));
  }

 private:
  PhiloxKey key_;
  PhiloxBlock counter_;
  PhiloxBlock block_{};
  std::size_t used_ = block_.size();
};

/// Picks each of up to `longest` consecutive rows with one probability, in time proportional to
/// the rows picked: the gaps between them are geometric, and are looked up in a table.
class RowSampler {
 public:
  RowSampler(Index longest, double probability);

  /// Calls `visit(row, 32 random bits)` for the rows picked, in increasing order.
  template <class Visit>
  void sample(Range rows, RandomStream& random, Visit visit) const {
    for (Index row = rows.begin;; ++row) {
      const std::uint64_t bits = random.bits();
      row += gap(static_cast<std::uint32_t>(bits >> 32));
      if (row >= rows.end) return;
      visit(static_cast<std::int32_t>(row), static_cast<std::uint32_t>(bits));
    }
  }

 private:
  static constexpr int bucket_shift = 20;

  [[nodiscard]] Index gap(std::uint32_t draw) const {
    Index length = shortest_gap_[draw >> bucket_shift];
    while (draw > last_draw_[length]) ++length;
    return length;
  }

  std::vector<std::uint32_t> last_draw_;    // The largest draw that gives each gap.
  std::vector<std::int32_t> shortest_gap_;  // For each bucket of draws.
};

/// Chooses `count` of `items` consecutive items: one at random from each of `count` equal strata.
class SpreadChoice {
 public:
  /// `count` is between 1 and `items`.
  SpreadChoice(std::uint64_t seed, Index items, Index count)
      : seed_(seed), items_(items), count_(count) {}

  [[nodiscard]] Index chosen_in(Index stratum) const;

  /// Which of the chosen items `item` is, or -1. It is the quickest on items in order.
  Index ordinal(Index item) {
    if (item < members_.begin || item >= members_.end) seek(item);
    return item == chosen_ ? stratum_ : -1;
  }

 private:
  void seek(Index item);

  std::uint64_t seed_;
  Index items_;
  Index count_;
  Index stratum_ = 0;
  Range members_;
  Index chosen_ = 0;
};

}  // namespace widelp
