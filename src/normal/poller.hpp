#pragma once

#include <functional>
#include <map>

#include "parallel/communicator.hpp"

namespace widelp {

/// Gives the caller of this layer regular chances to stop it. Work is counted in the unit of
/// cost.hpp, so that all ranks pause at the same points, and a small system never does. Every
/// function is collective, takes the same cost on all ranks, and passes on what the hook throws.
class Poller {
 public:
  using Hook = std::function<void(double seconds)>;
  /// The kinds of call that cannot be stopped. Each has a speed of its own.
  enum class Call { minimum_degree, dissection, bisection, symbolic, numeric };

  Poller(Communicator comm, Hook before_work);

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  /// Precedes a short piece of work.
  void announce(double cost);

  /// Calls `work` on consecutive short pieces of `range`, which may differ between ranks.
  void in_pieces(Range range, double cost, const std::function<void(Range)>& work);

  /// Calls `work(k)` for each k in [0, count).
  template <class Work>
  void for_each(Index count, double cost, Work work) {
    in_pieces({0, count}, cost, [&](Range piece) {
      for (Index k = piece.begin; k < piece.end; ++k) work(k);
    });
  }

  /// Makes a library call, whose time is estimated from the last long one of its kind.
  void run(Call kind, double cost, const std::function<void()>& call);

 private:
  void announce(double cost, double seconds);

  Communicator comm_;
  Hook before_work_;
  double unannounced_ = 0;
  std::map<Call, double> seconds_per_cost_;
};

}  // namespace widelp
