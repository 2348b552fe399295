// What the range of a row's activity settles. A side that cannot be violated goes. A row that only
// its least or its greatest activity satisfies fixes all its columns. A row of one entry is a
// bound.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

void force(Reduction& r, Id i, double side) {
  const Range entries = r.postsolve.keep(r.rows[i]);
  r.record(step::ForcingRow{i, r.row[i].is_shared, side, entries});
  r.remove_row(i);
  for (Index k = entries.begin; k < entries.end; ++k) {
    const auto [j, a] = r.postsolve.entries[k];
    Reduction::Column& column = r.column[j];
    column.needs_price = true;
    r.fix_column(j, side * a > 0 ? column.bounds.upper : column.bounds.lower);
  }
}

void turn_into_bound(Reduction& r, Id i) {
  const auto [j, a] = r.rows.front(i);
  const auto [lower, upper] = r.row[i].sides;
  r.remove_row(i);
  r.tighten(a > 0 ? Interval{lower / a, upper / a} : Interval{upper / a, lower / a},
            {j, i, a, a > 0 ? 1.0 : -1.0});
}

void drop_redundant_side(Reduction& r, Id i, const RowReach& reach) {
  const auto [lower, upper] = r.row[i].sides;
  if (lower == upper || std::isinf(upper - lower)) return;
  if (reach.least.value_or(-infinity) >= lower) {
    r.set_sides(i, {-infinity, upper});
  } else if (reach.most.value_or(infinity) <= upper) {
    r.set_sides(i, {lower, infinity});
  }
}

}  // namespace

bool settle_row(Reduction& r, Id i, const RowReach& reach) {
  const Reduction::Row& row = r.row[i];
  const RowKind kind = classify_row(reach, row.sides.lower, row.sides.upper, row.scale);
  if ((kind == RowKind::singleton || is_forcing(kind)) && !r.owns_columns_of(i)) return false;
  switch (kind) {
    case RowKind::ordinary:
      drop_redundant_side(r, i, reach);
      return false;
    case RowKind::redundant:
      r.remove_row(i);
      break;
    case RowKind::singleton:
      turn_into_bound(r, i);
      break;
    case RowKind::forced_least:
      force(r, i, -1);
      break;
    case RowKind::forced_most:
      force(r, i, 1);
      break;
    case RowKind::unsatisfiable:
      if (reach.least.value_or(-infinity) > row.sides.upper) {
        r.contradict(i, -1, row.sides.upper, reach.least.sum - row.sides.upper);
      } else {
        r.contradict(i, 1, row.sides.lower, row.sides.lower - reach.most.value_or(infinity));
      }
  }
  return true;
}

}  // namespace widelp
