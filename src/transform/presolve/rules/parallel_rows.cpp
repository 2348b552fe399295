// Of rows that are multiples of each other, one takes the tightest sides, and the others go.
#include "transform/presolve/multiples.hpp"
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

void merge(Reduction& r, const Multiple& multiple) {
  const auto [i, leader, factor] = multiple;
  Interval given = {r.row[i].sides.lower / factor, r.row[i].sides.upper / factor};
  if (factor < 0) std::swap(given.lower, given.upper);
  const Interval old = r.row[leader].sides;
  Interval sides = {std::max(old.lower, given.lower), std::min(old.upper, given.upper)};
  double& scale = r.row[leader].scale;
  scale = std::max(scale, r.row[i].scale / std::abs(factor));
  if (std::abs(sides.upper - sides.lower) < cancellation * (scale + std::abs(sides.lower)))
    sides.upper = sides.lower;
  if (sides.lower > sides.upper) {
    const double sign = given.lower > old.upper ? 1 : -1;
    scale = r.row[i].scale = std::max(scale, r.row[i].scale);  // Both count, or neither.
    r.contradict(i, sign / factor, sides.lower, sides.lower - sides.upper);
    return r.contradict(leader, -sign, sides.lower, sides.lower - sides.upper);
  }
  r.record(step::ParallelRow{i, leader, factor, given.lower > old.lower, given.upper < old.upper});
  r.remove_row(i);
  r.set_sides(leader, sides);
}

}  // namespace

void merge_parallel_rows(Reduction& r) {
  if (!r.shared_rows.empty()) {
    for (const Multiple& multiple : find_multiples(r.rows, r.columns, r.shared_rows, &r.model.comm))
      merge(r, multiple);
  }
  std::vector<Id> own;
  for (Id i = 0; i < r.rows.count(); ++i) {
    if (r.rows.length(i) > 1 && !r.row[i].is_shared) own.push_back(i);
  }
  for (const Multiple& multiple : find_multiples(r.rows, r.columns, own)) merge(r, multiple);
}

}  // namespace widelp
