#include "sifting/queues.hpp"

#include <algorithm>

#include "widelp/options.hpp"

namespace widelp {

Queues::Queues(std::span<const std::int32_t> quotas)
    : quotas_(quotas), best_(quotas.size()), worst_keys_(quotas.size(), infinity) {}

void Queues::join(Index queue, Place place) {
  if (!is_open(queue, place.first) || !has_room_for(queue, place)) return;
  std::vector<Place>& heap = best_[queue];
  if (std::ssize(heap) == quotas_[queue]) {
    std::ranges::pop_heap(heap);
    heap.pop_back();
  }
  heap.push_back(place);
  std::ranges::push_heap(heap);
  if (std::ssize(heap) == quotas_[queue]) worst_keys_[queue] = heap.front().first;
}

// Each rank merges a share of the queues.
void Queues::close(const Communicator& comm) {
  struct Member {
    Index queue;
    Place place;
  };
  const auto share = [&](int rank) { return even_share(std::ssize(best_), rank, comm.size()); };
  std::vector<std::vector<Member>> outgoing(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) continue;
    for (Index queue = share(rank).begin; queue < share(rank).end; ++queue) {
      for (const Place& place : best_[queue]) outgoing[rank].push_back({queue, place});
    }
  }
  for (const std::vector<Member>& members : comm.exchange(outgoing)) {
    for (const auto& [queue, place] : members) join(queue, place);
  }
  std::vector<Place> own;
  for (Index queue = share(comm.rank()).begin; queue < share(comm.rank()).end; ++queue) {
    own.push_back(best_[queue].empty() ? Place{-infinity, 0} : best_[queue].front());
  }
  last_ = comm.gather_joined<Place>(own);
}

}  // namespace widelp
