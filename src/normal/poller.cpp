#include "normal/poller.hpp"

#include <algorithm>
#include <cmath>

#include "normal/cost.hpp"

namespace widelp {
namespace {

/// A twentieth of a second, so that an estimate may be ten times too low.
constexpr double piece_cost = 0.05 / cost::seconds;

/// Minimum degree takes several times its usual time where it meets much fill, as none can foresee.
double first_rate(Poller::Call kind) {
  constexpr double caution = 6;
  return cost::seconds * (kind == Poller::Call::minimum_degree ? caution : 1);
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
  const Index pieces = std::max<Index>(1, std::llround(cost / piece_cost));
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

}  // namespace widelp
