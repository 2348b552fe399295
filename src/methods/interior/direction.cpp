#include "methods/interior/direction.hpp"

#include <algorithm>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// Sets total_j = aim(side, j, s_j·z_j) where the bound exists, and 0 elsewhere.
template <class Aim>
void set_totals(const BarrierPoint& point, Direction& direction, Aim aim) {
  for (const int k : {0, 1}) {
    const BoundSide& side = point.sides[k];
    Vector& total = direction.sides[k].total;
    const Index n = side.size();
    total.resize(n);
#pragma omp simd
    for (Index j = 0; j < n; ++j) {
      const double product = side.slack[j] * side.dual[j];
      const double value = aim(k, j, product > 0 ? product : 1);
      total[j] = product > 0 ? value : 0;
    }
  }
}

}  // namespace

void Direction::aim_at_optimum(const BarrierPoint& point) {
  mu = 0;
  set_totals(point, *this, [](int /*k*/, Index /*j*/, double /*product*/) { return -1.0; });
}

void Direction::aim_at_centre(const BarrierPoint& point, const Direction& predictor, double target,
                              double trust) {
  mu = target;
  set_totals(point, *this, [&predictor, target, trust](int k, Index j, double product) {
    const double p = predictor.sides[k].slack[j];
    return target / product - 1 + trust * p * (1 + p);
  });
}

void Direction::aim_at_outliers(const BarrierPoint& point, const Direction& base,
                                StepLengths step) {
  mu = base.mu;
  const double low = 0.1 * mu;
  const double high = 10 * mu;
  set_totals(point, *this, [&base, step, low, high](int k, Index j, double product) {
    const double p = base.sides[k].slack[j];
    const double total = base.sides[k].total[j];
    const double after = product * (1 + step.primal * p) * (1 + step.dual * (total - p));
    return total + std::max(clip(after, low, high) - after, -high) / product;
  });
}

StepLengths choose_step(const Communicator& comm, const BarrierPoint& point,
                        const Residuals& residuals, const Direction& direction) {
  const double most_kept = 0.1;  // The part of a slack or dual that a step leaves.
  const double least_kept = 1e-6;
  const StepLengths full = direction.longest();
  const double floor =
      0.05 * std::max(residuals.complementarity + direction.complementarity_change(full), 0.0) /
      std::max(residuals.pairs, 1.0);
  double primal = 1;  // The inverses of the steps.
  double dual = 1;
  for (const int k : {0, 1}) {
    const BoundSide& side = point.sides[k];
    const Direction::Side& change = direction.sides[k];
    const Index n = side.size();
#pragma omp simd reduction(max : primal, dual)
    for (Index j = 0; j < n; ++j) {
      const double product = side.slack[j] * side.dual[j];
      const double p = change.slack[j];
      const double q = change.total[j] - p;
      // Each may fall to floor / (the product at the other's full step), within the limits above.
      const double by_dual = std::max(product * (1 + full.dual * q), 1e-300);
      const double by_slack = std::max(product * (1 + full.primal * p), 1e-300);
      const double slack_room = clip(by_dual - floor, (1 - most_kept) * by_dual,  //
                                     (1 - least_kept) * by_dual);
      const double dual_room = clip(by_slack - floor, (1 - most_kept) * by_slack,  //
                                    (1 - least_kept) * by_slack);
      primal = std::max(primal, -p * (by_dual / slack_room));
      dual = std::max(dual, -q * (by_slack / dual_room));
    }
  }
  std::array inverses = {primal, dual};
  comm.max_each(inverses);
  return {1 / inverses[0], 1 / inverses[1]};
}

void move(BarrierPoint& point, const Direction& direction, StepLengths step) {
  add_multiple(step.primal, direction.x, point.iterate.x);
  add_multiple(step.dual, direction.y, point.iterate.y);
  for (const int k : {0, 1}) {
    BoundSide& side = point.sides[k];
    const Direction::Side& change = direction.sides[k];
    const Index n = side.size();
#pragma omp simd
    for (Index j = 0; j < n; ++j) {
      side.slack[j] *= 1 + step.primal * change.slack[j];
      side.dual[j] *= 1 + step.dual * (change.total[j] - change.slack[j]);
    }
  }
}

}  // namespace widelp
