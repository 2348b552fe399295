#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// Finds the columns of least score on all ranks together, up to a quota in each of some groups.
/// An offer takes amortized constant time, and the choice does not depend on the number of ranks.
class Selection {
 public:
  /// A score in single precision, and then a hash of the column: neighbours tend to tie.
  using Key = std::uint64_t;
  static constexpr Key no_limit = UINT64_MAX;

  static Key key_of(double score, Index global_column) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(score) + 0.0F);
    const Key ordered = (bits >> 31) != 0 ? ~bits : bits | 0x80000000U;
    return ordered << 32 | (static_cast<Key>(global_column) * 0x9e3779b97f4a7c15U) >> 32;
  }
  static float score_of(Key key) {
    if (key == no_limit) return std::numeric_limits<float>::infinity();
    const auto ordered = static_cast<std::uint32_t>(key >> 32);
    return std::bit_cast<float>((ordered >> 31) != 0 ? ordered & 0x7fffffffU : ~ordered);
  }

  struct Candidate {
    Key key;
    Index column;
    Index group;
  };

  /// The first `local` groups are this rank's alone. The other quotas are the same on all ranks.
  explicit Selection(std::vector<Index> quotas, Index local = 0);

  /// No greater key has a chance in the group. After `close`, it is the last one chosen.
  [[nodiscard]] Key limit(Index group = 0) const { return limits_[group]; }

  void offer(Key key, Index column, Index group = 0) {
    if (key > limits_[group]) return;
    if (short_list_ > 0) lower_limit(key, group);
    candidates_.push_back({key, column, group});
    if (std::ssize(candidates_) >= room_) prune();
  }

  /// Collective. Of the one group. What has no chance under the old quota stays cut off.
  void raise_quota(const Communicator& comm, Index quota);

  /// Collective. This rank's share of the chosen, in the order of their offers.
  std::vector<Candidate> close(const Communicator& comm);
  /// The same as local columns, each once and in increasing order.
  std::vector<Index> chosen_columns(const Communicator& comm);

 private:
  void lower_limit(Key key, Index group);
  void prune();
  void drop_beyond_limits();
  [[nodiscard]] std::span<Key> keys_of(std::size_t group);
  void prune_by_shares(const Communicator& comm);
  void agree_on_limits(const Communicator& comm);

  std::vector<Index> quotas_;
  Index local_;
  std::vector<Key> limits_;
  std::vector<Candidate> candidates_;
  std::vector<Key> keys_;        // Theirs at the last `prune`, by group.
  std::vector<Index> starts_;    // Of the groups there.
  Index short_list_ = 0;         // The places of each group in the next, if that is kept.
  std::vector<Key> least_keys_;  // In order.
  Index room_;
};

}  // namespace widelp
