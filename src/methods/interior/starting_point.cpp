#include "methods/interior/starting_point.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

// All in scaled units, where typical costs and sides are 1.
constexpr double prohibitive_cost = 1e6;  // In a least-squares fit it would drown all the others.
constexpr double far_bound = 1e3;         // Times the largest x: such a slack would set the shifts.
// The least-squares point may lie on its bounds, and Mehrotra's shifts would then be zero.
constexpr double least_slack_shift = 1e-6;  // Of the distance of a far bound.
constexpr double least_dual_shift = 1e-2;
constexpr double beyond_violation = 1.5;  // Mehrotra's shift, over the worst violation.
constexpr double rank_shift = 1e-8;       // For dependent rows; a start needs few digits.
constexpr double warm_depth = 0.1;        // The least μ of a warm start, over its relative error,
constexpr double least_warm_depth = 1e-10;  // and for one that has none.

bool is_boxed(const StandardForm& form, Index j) {
  return form.lower[j] > -infinity && form.upper[j] < infinity;
}

/// Whether the cost of column j is a penalty, far above the others, that keeps it at a bound.
bool is_prohibitive(const StandardForm& form, Index j) {
  return std::abs(form.cost[j]) > prohibitive_cost && form.lower[j] != form.upper[j] &&
         (form.cost[j] > 0 ? form.lower[j] : form.upper[j]) ==
             clip(0, form.lower[j], form.upper[j]);
}

/// Calls `visit(side, j)` for each bound that has a slack.
template <class Visit>
void for_each_bound(const StandardForm& form, BarrierPoint& point, Visit visit) {
  for (BoundSide& side : point.sides) {
    for (Index j = 0; j < form.columns(); ++j) {
      if (side.binds(form, j)) visit(side, j);
    }
  }
}

/// x nearest to the box's smallest point with A x = b, and y with the smallest reduced costs.
Iterate least_squares_iterate(const StandardForm& form, Equations& normal) {
  constexpr double accuracy = 1e-4;
  const Index n = form.columns();
  Iterate iterate{long_vector(n), Vector(form.rows())};
  Vector weights = long_vector(n);
  for (Index j = 0; j < n; ++j) {
    iterate.x[j] = clip(0, form.lower[j], form.upper[j]);
    weights[j] = form.lower[j] == form.upper[j] || is_prohibitive(form, j) ? 0 : 1;
  }
  normal.update(weights, Vector(form.rows(), rank_shift));

  normal.solve_trusting(form.residual(iterate.x), iterate.y, accuracy);
  Vector work = form.transposed_product(iterate.y);
  for (Index j = 0; j < n; ++j) {
    iterate.x[j] += weights[j] * work[j];
    work[j] = weights[j] * form.cost[j];
  }

  normal.solve_trusting(form.product(work), iterate.y, accuracy);
  return iterate;
}

/// Gives column j the slack and the dual at one bound. Any other bound gets the product `mu`.
void place_column(const StandardForm& form, Index j, int near, double slack, double dual, double mu,
                  BarrierPoint& point) {
  if (is_boxed(form, j)) {
    const double width = std::abs(form.upper[j] - form.lower[j]);
    if (slack > width / 2) {
      slack = width / 2;
      dual = std::max(dual, mu / slack);
    }
    point.sides[1 - near].set(j, width - slack, mu / (width - slack));
  }
  BoundSide& side = point.sides[near];
  side.set(j, slack, dual);
  point.iterate.x[j] = side.bounds(form)[j] + side.sign * slack;
}

int nearer_side(const StandardForm& form, Index j, double x) {
  return x - form.lower[j] <= form.upper[j] - x ? 0 : 1;
}

/// The sizes of the slacks and duals that are not small, and their mean product.
struct Magnitudes {
  double slack = 0;
  double dual = 0;
  double mu = 0;
};

/// Collects Magnitudes from the pairs of each rank.
class MagnitudeSums {
 public:
  void add(double slack, double dual) {
    sums_[0] += std::sqrt(slack);
    sums_[1] += slack;
    sums_[2] += dual;
    sums_[3] += slack * dual;
    ++sums_[4];
  }

  /// Collective. Sizes that vanish count as 1, the unit of the scaled model.
  Magnitudes reduce(const Communicator& comm) {
    comm.sum_each(sums_);
    return {.slack = sums_[0] > 0 ? std::pow(sums_[1] / sums_[0], 2) : 1,
            .dual = sums_[2] > 0 ? sums_[2] / sums_[4] : 1,
            .mu = sums_[3] / std::max(1.0, sums_[4])};
  }

 private:
  std::array<double, 5> sums_{};
};

}  // namespace

BarrierPoint cold_start(const StandardForm& form, Equations& normal) {
  BarrierPoint point{least_squares_iterate(form, normal)};
  Vector& x = point.iterate.x;
  const Vector reduced = form.reduced_costs(point.iterate.y);
  const double far = far_bound * (1 + form.comm.max(max_norm(x)));

  std::array<double, 2> shifts{};  // Of the slacks and of the duals.
  for (BoundSide& side : point.sides) side.reserve(form);
  for_each_bound(form, point, [&](BoundSide& side, Index j) {
    const double dual = side.sign * reduced[j];
    side.set(j, side.distance(form, j, x[j]), is_boxed(form, j) ? std::max(dual, 0.0) : dual);
    if (side.slack[j] > far || is_prohibitive(form, j)) return;
    shifts[0] = std::max(shifts[0], -beyond_violation * side.slack[j]);
    shifts[1] = std::max(shifts[1], -beyond_violation * side.dual[j]);
  });
  form.comm.max_each(shifts);
  shifts[0] = std::max(shifts[0], least_slack_shift * far);
  shifts[1] = std::max(shifts[1], least_dual_shift);

  double products = 0;
  double slacks = 0;
  double duals = 0;
  double count = 0;
  for_each_bound(form, point, [&](const BoundSide& side, Index j) {
    if (side.slack[j] > far || is_prohibitive(form, j)) return;
    products += (side.slack[j] + shifts[0]) * (side.dual[j] + shifts[1]);
    slacks += side.slack[j] + shifts[0];
    duals += side.dual[j] + shifts[1];
    ++count;
  });
  std::array sums = {products, slacks, duals, count};
  form.comm.sum_each(sums);
  const bool any_near = sums[3] > 0;
  const double slack_shift = shifts[0] + (any_near ? sums[0] / (2 * sums[2]) : 0);
  const double dual_shift = shifts[1] + (any_near ? sums[0] / (2 * sums[1]) : 0);
  const double mu = any_near ? 2 * sums[0] / sums[3] : far;

  for_each_bound(form, point, [&](BoundSide& side, Index j) {
    if (side.slack[j] > far) {
      side.dual[j] = mu / side.slack[j];
      return;
    }
    side.slack[j] += slack_shift;
    side.dual[j] += dual_shift;
    if (!is_boxed(form, j)) x[j] = side.bounds(form)[j] + side.sign * side.slack[j];
  });
  for (Index j = 0; j < form.columns(); ++j) {
    if (!is_prohibitive(form, j)) continue;
    const double dual = std::abs(form.cost[j]);
    place_column(form, j, form.cost[j] > 0 ? 0 : 1, mu / dual, dual, mu, point);
  }
  return point;
}

BarrierPoint warm_start(const StandardForm& form, const Iterate& start,
                        std::optional<double> given_mu) {
  BarrierPoint point{start};
  Vector& x = point.iterate.x;
  x.resize(form.columns());
  point.iterate.y.resize(form.rows());
  const Vector reduced = form.reduced_costs(point.iterate.y);

  MagnitudeSums sums;
  double dual_error = 0;
  for (Index j = 0; j < form.columns(); ++j) {
    x[j] = clip(x[j], form.lower[j], form.upper[j]);
    if (form.lower[j] == form.upper[j]) continue;
    const BoundSide& side = point.sides[nearer_side(form, j, x[j])];
    const double dual = side.binds(form, j) ? side.sign * reduced[j] : -std::abs(reduced[j]);
    dual_error = std::max(dual_error, -dual);
    if (side.binds(form, j)) sums.add(side.distance(form, j, x[j]), std::max(dual, 0.0));
  }
  const Magnitudes size = sums.reduce(form.comm);
  const double error = std::max(form.row_space.largest(form.comm, form.residual(x)) / size.slack,
                                form.comm.max(dual_error) / size.dual);
  const double depth = std::max(warm_depth * error * std::max(1.0, error), least_warm_depth);
  const double mu = std::max(size.mu, given_mu.value_or(depth * size.slack * size.dual));

  // A pair with too small a product keeps its difference, in units that make the two comparable.
  const double ratio = size.slack / size.dual;
  for (Index j = 0; j < form.columns(); ++j) {
    const int near = nearer_side(form, j, x[j]);
    const BoundSide& side = point.sides[near];
    if (!side.binds(form, j)) continue;
    double slack = side.distance(form, j, x[j]);
    double dual = std::max(side.sign * reduced[j], 0.0);
    if (slack * dual < mu / 2) {
      const double difference = slack - ratio * dual;
      const double larger =
          (std::abs(difference) + std::sqrt(difference * difference + 4 * ratio * mu)) / 2;
      slack = difference > 0 ? larger : ratio * mu / larger;
      dual = mu / slack;
    }
    place_column(form, j, near, slack, dual, mu, point);
  }
  return point;
}

void extend_to_all_columns(const StandardForm& form, BarrierPoint& point) {
  MagnitudeSums sums;
  for (const BoundSide& side : point.sides) {
    for (Index j = 0; j < side.size(); ++j) {
      if (side.dual[j] > 0) sums.add(side.slack[j], side.dual[j]);
    }
  }
  const Magnitudes size = sums.reduce(form.comm);
  const double mu = size.mu > 0 ? size.mu : 1;
  const double least_dual = std::sqrt(mu * size.dual / size.slack);

  Vector& x = point.iterate.x;
  const Vector reduced = form.reduced_costs(point.iterate.y);
  for (Index j = std::ssize(x); j < form.columns(); ++j) {
    x.push_back(nearest_zero(form.lower[j], form.upper[j]));
    const int near = nearer_side(form, j, x[j]);
    if (!point.sides[near].binds(form, j)) continue;
    const double dual = std::max(std::abs(reduced[j]), least_dual);
    place_column(form, j, near, mu / dual, dual, mu, point);
  }
}

}  // namespace widelp
