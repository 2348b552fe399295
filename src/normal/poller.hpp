#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>

#include "parallel/communicator.hpp"

namespace widelp {

/// Gives the caller of this layer regular chances to stop it. Work is counted in the unit of
/// cost.hpp, so that all ranks pause at the same points, and a small system never does. Every
/// function is collective, takes the same cost on all ranks, and passes on what the hook throws.
class Poller {
 public:
  using Flag = std::atomic<bool>;
  using Hook = std::function<void(double seconds)>;
  /// The kinds of call that cannot be stopped. Each has a speed of its own.
  enum class Call { analysis, numeric };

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

  /// Returns `work(is_abandoned)`, for calls such as an ordering, whose time nobody can foretell.
  /// Unless `cost` is small they run in a thread while this one pauses, and a stop leaves them to
  /// end by themselves. So `work` must own all that it reads, and must not communicate.
  template <class Work>
  auto run_aside(double cost, Work work) {
    using Outcome = decltype(work(std::declval<const Flag&>()));
    const auto result = std::make_shared<Outcome>();
    wait_for(cost, [result, work](const Flag& is_abandoned) { *result = work(is_abandoned); });
    return std::move(*result);
  }

 private:
  void announce(double cost, double seconds);
  void wait_for(double cost, const std::function<void(const Flag&)>& work);

  Communicator comm_;
  Hook before_work_;
  double unannounced_ = 0;
  std::map<Call, double> seconds_per_cost_;
};

/// Pauses within work that differs between the ranks, at the same shares of each one's own cost.
class Pace {
 public:
  /// `most` is the greatest `own` cost of any rank.
  Pace(Poller& poller, double own, double most);

  /// Precedes some of the work. The costs need not add up exactly.
  void spend(double cost) {
    for (credit_ -= cost; credit_ < 0 && pieces_ > 0; credit_ += own_piece_) pause();
  }
  void finish() {
    while (pieces_ > 0) pause();
  }

 private:
  void pause();

  Poller& poller_;
  Index pieces_;  // Those not yet announced.
  double own_piece_;
  double longest_piece_;
  double credit_ = 0;
};

}  // namespace widelp
