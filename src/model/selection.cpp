#include "model/selection.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace widelp {

namespace {

/// The key that sorting would put at `place`. The lesser ones end before it. Where each comparison
/// goes cannot be foreseen, so long ranges are partitioned without branches.
Selection::Key nth_key(std::span<Selection::Key> keys, std::size_t place) {
  constexpr std::size_t short_range = 16;
  constexpr int most_rounds = 40;  // Poor pivots leave the rest to the library.
  for (int round = 0; round < most_rounds && keys.size() > short_range; ++round) {
    const std::size_t quarter = keys.size() / 4;
    const auto [low, high] = std::minmax(keys[quarter], keys[3 * quarter]);
    const Selection::Key pivot = std::clamp(keys[2 * quarter], low, high);
    std::size_t less = 0;
    for (Selection::Key& key : keys) {
      const Selection::Key moved = std::exchange(key, keys[less]);
      keys[less] = moved;
      less += moved < pivot ? 1 : 0;
    }
    keys = place < less ? keys.first(less) : keys.subspan(less);
    if (place >= less) place -= less;
  }
  std::ranges::nth_element(keys, keys.begin() + narrow<std::ptrdiff_t>(place));
  return keys[place];
}

}  // namespace

Selection::Selection(std::vector<Index> quotas, Index local)
    : quotas_(std::move(quotas)),
      local_(local),
      limits_(quotas_.size()),
      room_(2 * std::reduce(quotas_.begin(), quotas_.end()) + std::ssize(quotas_)) {
  constexpr Index longest_list = 16;  // An insertion moves half of it.
  std::ranges::transform(quotas_, limits_.begin(), [](Index q) { return q > 0 ? no_limit : 0; });
  if (quotas_.size() < 2 || std::ranges::max(quotas_) > longest_list) return;
  short_list_ = std::ranges::max(quotas_);
  least_keys_.assign(quotas_.size() * short_list_, no_limit);
}

/// The offers for a group often come all at once, and so before any `prune` could limit them.
void Selection::lower_limit(Key key, Index group) {
  Key* least = &least_keys_[group * short_list_];
  for (Index k = 0; k < quotas_[group]; ++k) {
    const Key held = least[k];
    least[k] = std::min(held, key);
    key = std::max(held, key);
  }
  if (quotas_[group] > 0) limits_[group] = least[quotas_[group] - 1];
}

void Selection::raise_quota(const Communicator& comm, Index quota) {
  prune();
  if (comm.size() > 1) prune_by_shares(comm);
  quotas_[0] = quota;
  room_ = 2 * quota;
}

std::span<Selection::Key> Selection::keys_of(std::size_t group) {
  return std::span(keys_).subspan(starts_[group], starts_[group + 1] - starts_[group]);
}

void Selection::drop_beyond_limits() {
  std::size_t kept = 0;
  for (const Candidate one : candidates_) {
    candidates_[kept] = one;
    kept += one.key <= limits_[one.group] ? 1 : 0;
  }
  candidates_.resize(kept);
}

/// Cuts each group down to its quota, and what ties with the last.
void Selection::prune() {
  drop_beyond_limits();
  keys_.resize(candidates_.size());
  if (quotas_.size() == 1) {
    starts_ = {0, std::ssize(keys_)};
    std::ranges::transform(candidates_, keys_.begin(), &Candidate::key);
  } else {
    starts_.assign(quotas_.size() + 2, 0);
    for (const Candidate& one : candidates_) ++starts_[one.group + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const Candidate& one : candidates_) keys_[starts_[one.group + 1]++] = one.key;
  }
  for (std::size_t group = 0; group < quotas_.size(); ++group) {
    if (quotas_[group] > 0 && std::ssize(keys_of(group)) >= quotas_[group])
      limits_[group] = nth_key(keys_of(group), quotas_[group] - 1);
  }
  drop_beyond_limits();
}

/// Once every rank has its share of a quota below some key, no greater one is chosen. So what
/// travels is about a quota in all, and not one from each rank.
void Selection::prune_by_shares(const Communicator& comm) {
  constexpr int lost_bits = 11;  // Of a key that is reduced as a double.
  std::vector<double> bounds(quotas_.size());
  for (std::size_t group = local_; group < quotas_.size(); ++group) {
    const Index last = quotas_[group] / comm.size();
    const Key key = last < std::ssize(keys_of(group)) ? nth_key(keys_of(group), last) : no_limit;
    bounds[group] = static_cast<double>(key >> lost_bits);
  }
  comm.max_each(std::span(bounds).subspan(local_));
  for (std::size_t group = local_; group < limits_.size(); ++group) {
    const Key bound = static_cast<Key>(bounds[group]) << lost_bits | ((Key{1} << lost_bits) - 1);
    limits_[group] = std::min(limits_[group], bound);
  }
  drop_beyond_limits();
}

// Each rank finds the limits of a share of the groups.
void Selection::agree_on_limits(const Communicator& comm) {
  prune();
  if (comm.size() == 1) {
    for (std::size_t group = 0; group < quotas_.size(); ++group) {
      if (std::ssize(keys_of(group)) < quotas_[group]) limits_[group] = no_limit;
    }
    return;
  }
  prune_by_shares(comm);
  const std::span quotas = std::span(quotas_).subspan(local_);
  const auto share = [&](int rank) { return even_share(std::ssize(quotas), rank, comm.size()); };
  std::vector<std::vector<Candidate>> parts(comm.size());
  std::vector<int> judges;
  for (int rank = 0; rank < comm.size(); ++rank) judges.resize(share(rank).end, rank);
  for (const auto& [key, column, group] : candidates_) {
    if (group >= local_) parts[judges[group - local_]].push_back({key, column, group - local_});
  }
  const Range own = share(comm.rank());
  Selection merged({quotas.begin() + own.begin, quotas.begin() + own.end});
  for (const std::vector<Candidate>& part : comm.exchange(parts)) {
    for (const auto& [key, column, group] : part) merged.offer(key, column, group - own.begin);
  }
  merged.prune();
  std::vector<double> halves(2 * quotas.size());  // A sum is one collective, and a gathering two.
  for (Index group = own.begin; group < own.end; ++group) {
    halves[2 * group] = static_cast<double>(merged.limit(group - own.begin) >> 32);
    halves[2 * group + 1] = static_cast<std::uint32_t>(merged.limit(group - own.begin));
  }
  comm.sum_each(halves);
  for (std::size_t group = 0; group < quotas.size(); ++group) {
    limits_[local_ + group] =
        static_cast<Key>(halves[2 * group]) << 32 | static_cast<Key>(halves[2 * group + 1]);
  }
  drop_beyond_limits();
}

std::vector<Selection::Candidate> Selection::close(const Communicator& comm) {
  agree_on_limits(comm);
  return std::move(candidates_);
}

std::vector<Index> Selection::chosen_columns(const Communicator& comm) {
  std::vector<Index> columns;
  for (const Candidate& one : close(comm)) columns.push_back(one.column);
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

}  // namespace widelp
