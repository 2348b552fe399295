#include "transform/presolve/reduction.hpp"

namespace widelp {

Reduction::Reduction(const Model& source, bool gathered, const std::function<void()>& poll)
    : model(source), matrix(source, gathered, poll), postsolve{source, gathered} {
  reaches_.extend(model.rows());
  row.extend(model.rows());
  for (Index i = 0; i < model.rows(); ++i) row[i] = {{model.row_lower[i], model.row_upper[i]}};
  column.extend(columns.count());
  const Index first = gathered ? model.first_column : 0;
  for (Index j = 0; j < model.local_columns(); ++j)
    column[first + j] = {{model.lower[j], model.upper[j]}, model.sense() * model.cost[j]};
  const Vector lower = model.of_dense_columns(model.lower);
  const Vector upper = model.of_dense_columns(model.upper);
  for (Index k = 0; k < dense_columns; ++k) {
    column[model.local_columns() + k] = {.bounds = {lower[k], upper[k]}, .is_shared = true};
    if (model.comm.is_root()) column[k].is_shared = true;
  }
  postsolve.fixed_x = long_vector(columns.count());
  if (!gathered) return;
  Column* next = column.data();
  for (int rank = 0; const Index count : model.comm.gather_each(model.local_columns()))
    model.comm.broadcast(std::span(std::exchange(next, next + count), count), rank++);
}

// A reach is summed anew, never updated: so it carries no errors of terms that have gone.
const RowReach& Reduction::survey(Id i) {
  if (rows.has_changed(i)) {
    RowReach reach;
    for (const auto [j, a] : rows[i]) reach.add(a, column[j].bounds.lower, column[j].bounds.upper);
    reaches_[i] = reach;
    rows.forget_changes(i);
  }
  return reaches_[i];
}

const RowReach* Reduction::reach(Id i) {
  constexpr Id short_row = 16;
  if (row[i].is_shared || (rows.has_changed(i) && rows.length(i) > short_row)) return nullptr;
  return &survey(i);
}

Interval Reduction::needed_bounds(Id j) {
  Interval needed = column[j].bounds;
  for (const auto [i, a] : columns[j]) {
    if (needed.is_free()) break;
    const RowReach* of_row = reach(i);
    if (of_row == nullptr || !of_row->may_imply_bounds()) continue;
    needed = needed_of(needed, implied_bounds(j, a, row[i].sides, *of_row));
  }
  return needed;
}

bool Reduction::owns_columns_of(Id i) const {
  if (dense_columns == 0) return true;
  if (row[i].is_shared) return false;  // All ranks must answer alike.
  for (const auto [j, a] : rows[i]) {
    if (column[j].is_shared) return false;
  }
  return true;
}

void Reduction::shift_row(Id i, double amount) {
  if (amount == 0) return;
  if (!row[i].is_shared) return apply_shift(i, {amount, std::abs(amount)});
  unsent_shifts[i].sum += amount;
  unsent_shifts[i].scale += std::abs(amount);
}

void Reduction::apply_shift(Id i, Shift shift) {
  Row& changed = row[i];
  changed.shift += shift.sum;
  changed.scale += shift.scale;
  for (double* side : {&changed.sides.lower, &changed.sides.upper}) {
    *side -= shift.sum;
    if (std::abs(*side) <= cancellation * changed.scale) *side = 0;
  }
}

void Reduction::set_sides(Id i, Interval sides) {
  const Interval old = std::exchange(row[i].sides, sides);
  rows.touch(i);
  if (std::isinf(old.lower) != std::isinf(sides.lower) ||
      std::isinf(old.upper) != std::isinf(sides.upper)) {
    rows.touch_across(i);
  }
}

void Reduction::set_bounds(Id j, Interval bounds) {
  column[j].bounds = bounds;
  columns.touch_across(j);
  columns.make_due(j);
}

void Reduction::tighten(Interval bounds, step::Pin pin) {
  const Id j = pin.column;
  const Interval old = column[j].bounds;
  const bool raises = bounds.lower > old.lower;
  const bool lowers = bounds.upper < old.upper;
  if (!raises && !lowers) return;
  column[j].needs_price = true;
  if (raises) record(pin);
  pin.side = -pin.side;
  if (lowers) record(pin);
  bounds = {std::max(bounds.lower, old.lower), std::min(bounds.upper, old.upper)};
  const double scale = std::abs(bounds.lower) + row[pin.row].scale / std::abs(pin.coefficient);
  if (std::abs(bounds.upper - bounds.lower) < cancellation * scale)
    bounds.lower = bounds.upper = raises ? bounds.upper : bounds.lower;
  no_optimum |= bounds.lower > bounds.upper;
  set_bounds(j, bounds);
}

void Reduction::remove_row(Id i) {
  if (const Row& old = row[i]; old.needs_activity) {
    const double shift =
        old.is_shared ? unsent_shifts[i].sum + (model.comm.is_root() ? old.shift : 0) : old.shift;
    record(step::SummedRow{i, old.is_shared, shift, postsolve.keep(rows[i])});
  }
  rows.remove(i);
}

void Reduction::remove_column(Id j) {
  if (column[j].needs_price)
    record(step::PricedColumn{j, column[j].cost, postsolve.keep(columns[j])});
  columns.remove(j);
}

void Reduction::contradict(Id i, double multiplier, double side, double excess) {
  constexpr double clear_excess = 1e-4;
  no_optimum = true;
  if (!(excess > clear_excess * (1 + std::abs(side) + row[i].scale))) return;
  is_infeasible = true;
  record(step::Contradiction{i, multiplier, postsolve.keep(rows[i])});
}

void Reduction::fix_column(Id j, double value) {
  no_optimum |= std::isinf(value);
  if (std::isinf(value)) return;
  if (value != 0) {
    postsolve.fixed_x[j] = value;
    offset += column[j].cost * value;
    for (const auto [i, a] : columns[j]) shift_row(i, a * value);
  }
  remove_column(j);
}

}  // namespace widelp
