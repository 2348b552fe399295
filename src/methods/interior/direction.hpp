#pragma once

#include <array>

#include "methods/interior/barrier_point.hpp"

namespace widelp {

struct StepLengths {
  double primal = 0;
  double dual = 0;
};

/// A search direction from a BarrierPoint. Slacks and duals change by relative amounts, so that a
/// full step turns the product s·z into s·z·(1 + p)(1 + q), and ratio tests need no division.
struct Direction {
  struct Side {
    Vector slack;  ///< p = ds / s.
    Vector total;  ///< p + q, with q = dz / z: the right-hand side of the complementarity rows.
  };

  Vector x;
  Vector y;
  std::array<Side, 2> sides;

  double mu = 0;  ///< The product aimed at.
  /// The steps to the boundary, which may exceed 1.
  StepLengths reach;
  /// Σ s·z·p, Σ s·z·q and Σ s·z·p·q.
  std::array<double, 3> product_terms{};

  /// The steps to the boundary, or full steps if those are shorter.
  [[nodiscard]] StepLengths longest() const {
    return {std::min(reach.primal, 1.0), std::min(reach.dual, 1.0)};
  }

  /// The change of Σ s·z that these steps make.
  [[nodiscard]] double complementarity_change(StepLengths step) const {
    return step.primal * product_terms[0] + step.dual * product_terms[1] +
           step.primal * step.dual * product_terms[2];
  }
};

/// What a direction should achieve.
struct Aim {
  enum class Kind {
    optimum,  ///< The affine-scaling predictor: all products vanish.
    centre,   ///< Mehrotra's corrector: all equal `mu`, with the second-order term of `base`'s
              ///< `step`.
    outliers  ///< Gondzio's: as `base`, but the products that `step` leaves far off are drawn back.
  };

  Kind kind = Kind::optimum;
  double mu = 0;
  const Direction* base = nullptr;
  StepLengths step;

  /// Sets `total` for these columns.
  void set_totals(const BarrierPoint& point, Range columns, Direction& direction) const;
};

/// Finds a direction's `reach` and `product_terms` from its sides, some columns at a time.
///
/// With a `base`, it moves the direction part of the way back to that, in the primal and in the
/// dual space, where this allows a longer step (Colombo and Gondzio's weighted correctors).
class Gauge {
 public:
  Gauge(const BarrierPoint& point, Direction& direction, const Direction* base = nullptr)
      : point_(point), direction_(direction), base_(base) {}

  void add(Range columns);
  /// Collective.
  void finish(const Communicator& comm);

 private:
  static constexpr std::array<double, 5> weights = {1, 0.75, 0.5, 0.25, 0.1};

  void add_blends(int k, Range columns);
  void blend(double primal, double dual);

  const BarrierPoint& point_;
  Direction& direction_;
  const Direction* base_;
  std::array<double, 2 * weights.size()> inverses_{};  // Of the primal steps, then the dual ones.
  std::array<double, 5> sums_{};  // Of s·z times p, q, p·q, p · base's q, and base's p · q.
};

/// Collective. Mehrotra's rule: nearly to the boundary, but no pair that blocks the step gets a
/// product far below the mean.
StepLengths choose_step(const Communicator& comm, const BarrierPoint& point,
                        const Residuals& residuals, const Direction& direction);

/// Moves these columns, and not y.
void move(BarrierPoint& point, const Direction& direction, StepLengths step, Range columns);

}  // namespace widelp
