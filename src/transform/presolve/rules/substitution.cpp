// An equation gives  x_k = (b_i − Σ a_ij x_j) / a_ik,  which is put into the other rows of column k
// if that adds no more entries than go. Either its rows keep x_k within its bounds anyway, or the
// equation has only one other column, which takes them over. An inequality serves as well if it
// alone stops the column from following its cost: it is then tight at an optimum.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

constexpr double least_pivot = 0.01;  // Of its row's largest entry: errors grow by the inverse.
/// Along a chain of growth or decay the factors multiply, and would ruin the scaling of other rows.
constexpr float largest_drift = 1e4;
/// Each substitution copies its row, so a row that kept growing would cost its length squared.
constexpr Id longest_pivot_row = 64;

struct Pivot {
  Id row;
  Id column;
  double coefficient;
  double side;
};

bool is_stable(const Reduction& r, const Pivot& pivot) {
  if (r.column[pivot.column].drift > largest_drift && r.columns.length(pivot.column) > 2)
    return false;
  for (const auto [j, a] : r.rows[pivot.row]) {
    if (std::abs(pivot.coefficient) < least_pivot * std::abs(a)) return false;
  }
  return true;
}

bool adds_no_entries(Reduction& r, const Pivot& pivot) {
  const Index in_row = r.rows.length(pivot.row);
  const Index in_column = r.columns.length(pivot.column);
  Index room = in_row + in_column - 1;
  if ((in_row - 1) * (in_column - 1) <= room) return true;
  for (const auto [i, in_pivot_column] : r.columns[pivot.column]) {
    if (i == pivot.row) continue;
    for (const auto [j, a] : r.rows[pivot.row]) {
      if (j != pivot.column && r.matrix.entry(i, j) == 0 && --room < 0) return false;
    }
  }
  return true;
}

void substitute(Reduction& r, const Pivot& pivot) {
  const auto [i, k, a, side] = pivot;
  Postsolve& postsolve = r.postsolve;
  const double cost = r.column[k].cost;
  const Range row = postsolve.keep(r.rows[i], k);
  const Range column = postsolve.keep(r.columns[k], i);
  r.remove_row(i);
  r.columns.remove(k);
  r.record(step::Substitution{k, i, a, side, cost, row, column});
  r.offset += cost * side / a;
  for (const auto [j, value] : postsolve[row]) {
    Reduction::Column& heir = r.column[j];
    heir.cost = sum_or_zero(heir.cost, -cost / a * value);
    const double factor = std::max(std::abs(value / a), std::abs(a / value));
    if (column.size() > 1)
      heir.drift = std::max(heir.drift, r.column[k].drift * static_cast<float>(factor));
  }
  for (const auto [other, in_column] : postsolve[column]) {
    const double factor = in_column / a;
    r.shift_row(other, factor * side);
    for (const auto [j, value] : postsolve[row]) r.matrix.add_to_entry(other, j, -factor * value);
  }
}

/// Of a row with two entries. Returns false if the other column would need tighter bounds, and is
/// shared.
bool pass_bounds_on(Reduction& r, const Pivot& pivot, Interval bounds) {
  for (const auto [j, a] : r.rows[pivot.row]) {
    if (j == pivot.column) continue;
    const auto [least, most] = bounds.times(pivot.coefficient);
    const double from = sum_or_zero(pivot.side, -most) / a;
    const double to = sum_or_zero(pivot.side, -least) / a;
    const Interval passed = a > 0 ? Interval{from, to} : Interval{to, from};
    const Reduction::Column& heir = r.column[j];
    if (heir.is_shared)
      return passed.lower <= heir.bounds.lower && passed.upper >= heir.bounds.upper;
    r.tighten(passed, {j, pivot.row, a, a > 0 ? 1.0 : -1.0, pivot.column, pivot.coefficient});
  }
  return true;
}

/// The column falls, if `direction` is −1, or rises until the one row that locks it is tight.
bool substitute_from_lock(Reduction& r, Id k, Id i, double direction) {
  if (r.rows.length(i) > longest_pivot_row || r.row[i].sides.is_point()) return false;
  const RowReach* reach = r.reach(i);
  if (reach == nullptr) return false;
  const double a = r.matrix.entry(i, k);
  const double side = direction * a > 0 ? r.row[i].sides.upper : r.row[i].sides.lower;
  const Interval implied = r.implied_bounds(k, a, {side, side}, *reach).times(direction);
  const Interval bounds = r.column[k].bounds;
  const Pivot pivot{i, k, a, side};
  if (implied.upper > bounds.times(direction).upper || !is_stable(r, pivot)) return false;
  if (r.rows.length(i) == 2) {
    const Interval behind = Interval{bounds.times(direction).lower, infinity}.times(direction);
    if (!pass_bounds_on(r, pivot, behind)) return false;
  } else if (r.needed_bounds(k).times(direction).lower > implied.lower ||
             !adds_no_entries(r, pivot)) {
    return false;
  }
  substitute(r, pivot);
  return true;
}

}  // namespace

bool substitute_column(Reduction& r, Id j, const Locks& locks) {
  const double cost = r.column[j].cost;
  if (locks.down.count == 1 && cost >= 0 && substitute_from_lock(r, j, locks.down.last, -1))
    return true;
  if (locks.up.count == 1 && cost <= 0 && substitute_from_lock(r, j, locks.up.last, 1)) return true;

  // The shortest equation. If it shares fewer than half its entries, the rest are too many.
  const Id length = r.columns.length(j);
  if (length == 1 || locks.down.count == 0 || locks.up.count == 0) return false;
  Id shortest = length <= 3 ? longest_pivot_row : 2 + longest_pivot_row / length;
  std::optional<Pivot> pivot;
  for (const auto [i, a] : r.columns[j]) {
    const Reduction::Row& row = r.row[i];
    if (!row.sides.is_point() || row.is_shared || r.rows.length(i) > shortest) continue;
    shortest = r.rows.length(i);
    pivot = {i, j, a, row.sides.lower};
  }
  if (!pivot || !r.needed_bounds(j).is_free()) return false;
  if (!is_stable(r, *pivot) || !adds_no_entries(r, *pivot)) return false;
  substitute(r, *pivot);
  return true;
}

// The shorter column goes, so that an entry moves only a logarithmic number of times in a chain.
bool substitute_doubleton(Reduction& r, Id i) {
  if (r.rows.length(i) != 2 || !r.row[i].sides.is_point()) return false;
  std::optional<Pivot> pivot;
  for (const auto [j, a] : r.rows[i]) {
    const Pivot candidate{i, j, a, r.row[i].sides.lower};
    if (r.column[j].is_shared) continue;
    if (pivot && r.columns.length(j) >= r.columns.length(pivot->column)) continue;
    if (is_stable(r, candidate)) pivot = candidate;
  }
  if (!pivot || !pass_bounds_on(r, *pivot, r.column[pivot->column].bounds)) return false;
  substitute(r, *pivot);
  return true;
}

}  // namespace widelp
