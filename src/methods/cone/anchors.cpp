#include "methods/cone/anchors.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"

namespace widelp {

// Too large a size costs digits: x drifts out to n·d along rays of zero cost, such as those of free
// columns, and u drifts out with h where no feasible x is positive.
ExtensionSize estimate_extension(const NonnegativeForm& base) {
  const StandardForm& form = base.form();
  double costs = 0;
  for (const double cost : form.cost) costs += 1 + std::abs(cost);
  double sides = 0;
  for (const double side : form.rhs) sides += std::abs(side);
  const double n = 1 + to_double(form.comm.sum(base.variables()));
  const double if_most_are_zero = 30 * (1 + to_double(form.rows()) + sides) / n;
  return {.d = std::min(10 * std::max(1.0, sides / n), if_most_are_zero),
          .h = 30 * (1 + form.comm.sum(costs))};
}

Anchor uniform_anchor(const NonnegativeForm& base, ExtensionSize size) {
  Anchor anchor{Vector(base.variables(), size.d), Vector(base.form().rows()), size.d * size.h};
  base.fit_into_boxes(anchor.x);
  return anchor;
}

// The bounding row asks that x/x⁰ be below 1 on average, hence the factor on x.
Anchor anchor_near(const NonnegativeForm& base, const Iterate& start) {
  constexpr double least_error = 1e-6;
  constexpr double room = 4;
  const StandardForm& form = base.form();
  Anchor anchor{base.from_columns(start.x), start.y};

  double gap = 0;
  double wrong_sign = 0;
  const Vector reduced = form.reduced_costs(start.y);
  for (Index j = 0; j < form.columns(); ++j) {
    const double bound = reduced[j] > 0 ? form.lower[j] : form.upper[j];
    if (std::isfinite(bound)) {
      gap += reduced[j] * (start.x[j] - bound);
    } else {
      wrong_sign = std::max(wrong_sign, std::abs(reduced[j]));
    }
  }
  const double n = 1 + to_double(form.comm.sum(base.variables()));
  const double error = std::max({least_error, form.comm.sum(gap) / n, form.comm.max(wrong_sign),
                                 max_norm(form.residual(start.x))});
  for (double& x : anchor.x) x = room * x + error;
  base.fit_into_boxes(anchor.x);
  anchor.mu = 1e2 * n * error * std::max(1.0, error);
  return anchor;
}

}  // namespace widelp
