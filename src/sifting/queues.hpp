#pragma once

#include <span>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// Finds, in each of many queues, the places of least key on all ranks together. The choice does
/// not depend on the number of ranks.
class Queues {
 public:
  /// A key, and a lot that breaks ties.
  using Place = std::pair<double, double>;

  /// How many places each queue admits. The same on all ranks.
  explicit Queues(std::span<const std::int32_t> quotas);

  /// False if no place with this key can be admitted any more.
  [[nodiscard]] bool is_open(Index queue, double key) const { return key <= worst_keys_[queue]; }
  void join(Index queue, Place place);
  /// Whether the queue would take this place now, or has taken it and not let it go.
  [[nodiscard]] bool has_room_for(Index queue, Place place) const {
    const std::vector<Place>& heap = best_[queue];
    return std::ssize(heap) < quotas_[queue] || (!heap.empty() && place <= heap.front());
  }

  /// Collective. Ends the joining.
  void close(const Communicator& comm);
  [[nodiscard]] bool admits(Index queue, Place place) const { return place <= last_[queue]; }

 private:
  std::span<const std::int32_t> quotas_;
  std::vector<std::vector<Place>> best_;  // Heaps, with the worst on top.
  std::vector<double> worst_keys_;        // Infinite until a queue is full.
  std::vector<Place> last_;               // The worst that each queue admits.
};

}  // namespace widelp
