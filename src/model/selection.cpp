#include "model/selection.hpp"

#include <algorithm>
#include <numeric>

namespace widelp {

Selection::Selection(std::vector<Index> quotas, Index local)
    : quotas_(std::move(quotas)),
      local_(local),
      limits_(quotas_.size()),
      room_(2 * std::reduce(quotas_.begin(), quotas_.end()) + std::ssize(quotas_)) {
  std::ranges::transform(quotas_, limits_.begin(), [](Index q) { return q > 0 ? no_limit : 0; });
}

void Selection::raise_quota(const Communicator& comm, Index quota) {
  prune();
  if (comm.size() > 1) prune_by_shares(comm);
  quotas_[0] = quota;
  room_ = 2 * quota;
}

/// Cuts each group down to its quota.
void Selection::prune() {
  std::erase_if(candidates_, [&](const Candidate& one) { return one.key > limits_[one.group]; });
  starts_.assign(quotas_.size() + 2, 0);
  for (const Candidate& one : candidates_) ++starts_[one.group + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  if (quotas_.size() == 1) {
    starts_[1] = starts_[2];
  } else {
    std::vector<Candidate> sorted(candidates_.size());
    for (const Candidate& one : candidates_) sorted[starts_[one.group + 1]++] = one;
    std::ranges::copy(sorted, candidates_.begin());
  }
  Index kept = 0;
  for (std::size_t group = 0; group < quotas_.size(); ++group) {
    auto members =
        std::span(candidates_).subspan(starts_[group], starts_[group + 1] - starts_[group]);
    if (!members.empty() && std::ssize(members) >= quotas_[group]) {
      const Index last = std::max<Index>(quotas_[group] - 1, 0);
      std::ranges::nth_element(members, members.begin() + last, {}, &Candidate::key);
      limits_[group] = members[last].key;
      members = members.first(quotas_[group]);
    }
    starts_[group] = kept;
    for (const Candidate& one : members) candidates_[kept++] = one;
  }
  starts_[quotas_.size()] = kept;
  candidates_.resize(kept);
}

/// Once every rank has its share of a quota below some key, no greater one is chosen. So what
/// travels is about a quota in all, and not one from each rank.
void Selection::prune_by_shares(const Communicator& comm) {
  constexpr int lost_bits = 11;  // Of a key that is reduced as a double.
  std::vector<double> bounds(quotas_.size());
  for (std::size_t group = local_; group < quotas_.size(); ++group) {
    const auto members =
        std::span(candidates_).subspan(starts_[group], starts_[group + 1] - starts_[group]);
    const Index last = quotas_[group] / comm.size();
    const bool has_share = last < std::ssize(members);
    if (has_share) std::ranges::nth_element(members, members.begin() + last, {}, &Candidate::key);
    bounds[group] = static_cast<double>((has_share ? members[last].key : no_limit) >> lost_bits);
  }
  comm.max_each(std::span(bounds).subspan(local_));
  for (std::size_t group = local_; group < limits_.size(); ++group) {
    const Key bound = static_cast<Key>(bounds[group]) << lost_bits | ((Key{1} << lost_bits) - 1);
    limits_[group] = std::min(limits_[group], bound);
  }
  std::erase_if(candidates_, [&](const Candidate& one) { return one.key > limits_[one.group]; });
}

// Each rank finds the limits of a share of the groups.
void Selection::agree_on_limits(const Communicator& comm) {
  prune();
  if (comm.size() == 1) {
    for (std::size_t group = 0; group < quotas_.size(); ++group) {
      if (starts_[group + 1] - starts_[group] < quotas_[group]) limits_[group] = no_limit;
    }
    return;
  }
  prune_by_shares(comm);
  const std::span quotas = std::span(quotas_).subspan(local_);
  const auto share = [&](int rank) { return even_share(std::ssize(quotas), rank, comm.size()); };
  std::vector<std::vector<Candidate>> parts(comm.size());
  for (int rank = 0; const auto& [key, column, group] : candidates_) {
    if (group < local_) continue;
    while (group - local_ >= share(rank).end) ++rank;
    parts[rank].push_back({key, column, group - local_});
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
  std::erase_if(candidates_, [&](const Candidate& one) { return one.key > limits_[one.group]; });
}

std::vector<Selection::Candidate> Selection::close(const Communicator& comm) {
  agree_on_limits(comm);
  std::ranges::sort(candidates_, {}, &Candidate::column);
  return std::move(candidates_);
}

std::vector<Index> Selection::chosen_columns(const Communicator& comm) {
  std::vector<Index> columns;
  for (const Candidate& one : close(comm)) {
    if (columns.empty() || columns.back() != one.column) columns.push_back(one.column);
  }
  return columns;
}

}  // namespace widelp
