#include "normal/poller.hpp"

#include <algorithm>
#include <cmath>
#include <future>
#include <thread>

#include "normal/cost.hpp"

namespace widelp {
namespace {

/// A twentieth of a second, so that an estimate may be ten times too low.
constexpr double piece_cost = 0.05 / cost::seconds;

/// Minimum degree takes several times its usual time where it meets much fill, as none can foresee.
constexpr double caution = 10;

Index pieces_of(double cost) { return std::max<Index>(1, std::llround(cost / piece_cost)); }

double first_rate(Poller::Call kind) {
  return cost::seconds * (kind == Poller::Call::analysis ? caution : 1);
}

}  // namespace

Poller::Poller(Communicator comm, Hook before_work)
    : comm_(std::move(comm)), before_work_(std::move(before_work)) {}

void Poller::announce(double cost) { announce(cost, cost * cost::seconds); }

void Poller::announce(double cost, double seconds) {
  unannounced_ += cost;
  if (unannounced_ < piece_cost) return;
  unannounced_ = 0;
  if (before_work_) before_work_(seconds);
}

void Poller::in_pieces(Range range, double cost, const std::function<void(Range)>& work) {
  const Index pieces = pieces_of(cost);
  for (Index k = 0; k < pieces; ++k) {
    announce(cost / to_double(pieces));
    const Range piece = even_share(range.size(), k, pieces);
    work({range.begin + piece.begin, range.begin + piece.end});
  }
}

void Poller::run(Call kind, double cost, const std::function<void()>& call) {
  double& rate = seconds_per_cost_.try_emplace(kind, first_rate(kind)).first->second;
  announce(cost, cost * rate);
  const double start = wall_seconds();
  call();
  if (cost < piece_cost) return;
  rate = comm_.max(wall_seconds() - start) / cost;
  unannounced_ = piece_cost;  // Whatever comes next looks at the limits first.
}

void Poller::wait_for(double cost, const std::function<void(const Flag&)>& work) {
  const auto is_abandoned = std::make_shared<Flag>(false);
  Pace(*this, cost, cost).finish();  // In short pieces, since a stop need not wait for it.
  if (!before_work_ || caution * cost < piece_cost) return work(*is_abandoned);
  std::packaged_task<void()> task([work, is_abandoned] { work(*is_abandoned); });
  std::future<void> outcome = task.get_future();
  std::thread(std::move(task)).detach();
  const std::chrono::duration<double> pause(piece_cost * cost::seconds);
  try {
    while (!comm_.all(outcome.wait_for(pause) == std::future_status::ready)) before_work_(0);
  } catch (...) {
    *is_abandoned = true;
    throw;
  }
  outcome.get();
}

Pace::Pace(Poller& poller, double own, double most)
    : poller_(poller),
      pieces_(pieces_of(most)),
      own_piece_(own / to_double(pieces_)),
      longest_piece_(most / to_double(pieces_)) {}

void Pace::pause() {
  --pieces_;
  poller_.announce(longest_piece_);
}

}  // namespace widelp
