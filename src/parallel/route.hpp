#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// The rank to which each of some items goes. Items arrive in the order of their senders, and each
/// sender's in its own order. Both ways are collective.
class Route {
 public:
  /// `arrived`, by sender, stands for a first `forward` if the items went some other way.
  Route(Communicator comm, std::vector<std::int32_t> ranks, std::vector<Index> arrived = {})
      : comm_(std::move(comm)), ranks_(std::move(ranks)), arrived_(std::move(arrived)) {}

  [[nodiscard]] Index size() const { return std::ssize(ranks_); }

  /// Sends `item(k)` for each k, and returns what arrives here.
  template <class Item>
  [[nodiscard]] auto forward(Item item) {
    using T = std::decay_t<decltype(item(Index{0}))>;
    std::vector<std::vector<T>> parts(comm_.size());
    std::vector<Index> counts(parts.size());
    for (const std::int32_t rank : ranks_) ++counts[rank];
    for (std::size_t rank = 0; rank < parts.size(); ++rank) parts[rank].reserve(counts[rank]);
    for (Index k = 0; k < size(); ++k) parts[ranks_[k]].push_back(item(k));
    comm_.exchange_in_place(parts);
    arrived_.clear();
    for (const std::vector<T>& part : parts) arrived_.push_back(std::ssize(part));
    std::vector<T> arrivals;
    arrivals.reserve(std::reduce(arrived_.begin(), arrived_.end()));
    for (const std::vector<T>& part : parts)
      arrivals.insert(arrivals.end(), part.begin(), part.end());
    return arrivals;
  }

  /// After a `forward`: takes an answer for each arrival off the front of `answers`, and returns
  /// the answer to each item.
  template <class T>
  [[nodiscard]] std::vector<T> backward(std::span<const T>& answers) const {
    std::vector<std::vector<T>> parts;
    for (const Index count : arrived_) {
      parts.emplace_back(answers.begin(), answers.begin() + count);
      answers = answers.subspan(count);
    }
    comm_.exchange_in_place(parts);
    std::vector<Index> taken(parts.size());
    std::vector<T> by_item(size());
    for (Index k = 0; k < size(); ++k) by_item[k] = parts[ranks_[k]][taken[ranks_[k]]++];
    return by_item;
  }

 private:
  Communicator comm_;
  std::vector<std::int32_t> ranks_;
  std::vector<Index> arrived_;  // From each rank.
};

}  // namespace widelp
