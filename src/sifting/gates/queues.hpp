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

  void join(Index queue, Place place);

  /// Collective. Ends the joining.
  void close(const Communicator& comm);
  [[nodiscard]] bool admits(Index queue, Place place) const { return place <= last_[queue]; }

 private:
  std::span<const std::int32_t> quotas_;
  std::vector<std::vector<Place>> best_;  // Heaps, with the worst on top.
  std::vector<Place> last_;               // The worst that each queue admits.
};

}  // namespace widelp
