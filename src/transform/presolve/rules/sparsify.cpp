// A multiple of an equation is added to a row in which that cancels more entries than it makes.
// Only the rows of the equation's shortest column are tried, and only for a few passes' work.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

constexpr double largest_factor = 1e3;  // Either way: the row's errors are then the equation's.

bool pays(Reduction& r, Id i, double factor, std::span<const Entry> equation) {
  Id gain = 0;
  Id misses = 0;
  for (const auto [j, a] : equation) {
    const double value = r.matrix.entry(i, j);
    if (value != 0 && sum_or_zero(value, factor * a) == 0) {
      ++gain;
    } else if (++misses > 1) {
      return false;
    } else if (value == 0) {
      --gain;
    }
  }
  return gain > 0;
}

}  // namespace

void sparsify(Reduction& r) {
  constexpr Index passes = 4;
  Index limit = r.matrix.work();
  for (Id j = 0; j < r.columns.count(); ++j) limit += passes * r.columns.length(j);
  std::vector<Entry> equation;
  std::vector<Entry> targets;
  for (Id e = 0; e < r.rows.count() && r.matrix.work() < limit; ++e) {
    if (r.rows.length(e) < 2 || !r.row[e].sides.is_point() || r.row[e].is_shared) continue;
    equation.clear();
    Entry shortest{-1, 0};
    for (const auto [j, a] : r.rows[e]) {
      equation.push_back({j, a});
      const Id length = r.columns.length(j);
      if (length > 1 && (shortest.row < 0 || length < r.columns.length(shortest.row)))
        shortest = {j, a};
    }
    if (shortest.row < 0) continue;
    targets.clear();
    for (const auto [i, a] : r.columns[shortest.row]) {
      if (i != e && r.rows.length(i) + 1 >= r.rows.length(e))
        targets.push_back({i, -a / shortest.value});
    }
    for (const auto [i, factor] : targets) {
      const double size = std::abs(factor);
      if (std::max(size, 1 / size) > largest_factor || !pays(r, i, factor, equation)) continue;
      r.record(step::RowSum{i, e, factor});
      r.shift_row(i, -factor * r.row[e].sides.lower);
      for (const auto [j, a] : equation) r.matrix.add_to_entry(i, j, factor * a);
    }
  }
}

}  // namespace widelp
