// A column is fixed if its bounds meet, or if its cost and all its rows favour the same bound. If
// there is no such bound and no cost, the column can satisfy all its rows, and they go with it.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

bool free_rows(Reduction& r, Id j, double direction) {
  for (const auto [i, a] : r.columns[j]) {
    if (r.row[i].is_shared) return false;
  }
  Postsolve& postsolve = r.postsolve;
  const Range entries = postsolve.keep(r.columns[j]);
  const Range sides = postsolve.keep(r.columns[j]);
  postsolve.fixed_x[j] = r.column[j].bounds.nearest(0);
  r.record(step::FreeingColumn{j, direction, entries, sides});
  r.remove_column(j);
  for (Index k = sides.begin; k < sides.end; ++k) {
    const auto [i, a] = postsolve.entries[k];
    Reduction::Row& row = r.row[i];
    postsolve.entries[k].value =
        row.shift + (direction * a > 0 ? row.sides.lower : row.sides.upper);
    row.needs_activity = true;
    r.remove_row(i);
  }
  return true;
}

}  // namespace

bool settle_column(Reduction& r, Id j, const Locks& locks) {
  const auto [lower, upper] = r.column[j].bounds;
  const double cost = r.column[j].cost;
  r.no_optimum |= lower > upper;
  const double value = dominant_value(cost, lower, upper, locks);
  if (!std::isnan(value)) {
    r.fix_column(j, value);
    return true;
  }
  if (cost != 0) return false;
  if (locks.up.count == 0 && upper == infinity) return free_rows(r, j, 1);
  return locks.down.count == 0 && lower == -infinity && free_rows(r, j, -1);
}

}  // namespace widelp
