#include "transform/presolve/reduction.hpp"

#include <algorithm>
#include <numeric>

namespace widelp {

Reduction::Reduction(const Model& source, std::function<void()> limits)
    : model(source),
      poll(std::move(limits)),
      row_lower(source.row_lower),
      row_upper(source.row_upper),
      fixed_activity(long_vector(source.rows())),
      fixed_magnitude(long_vector(source.rows())),
      fixed_y(long_vector(source.rows())),
      kinds(source.rows(), RowKind::ordinary),
      kept_columns(source.local_columns()),
      is_gone(source.local_columns()),
      lower(source.lower),
      upper(source.upper),
      fixed_x(long_vector(source.local_columns())) {
  std::iota(kept_columns.begin(), kept_columns.end(), 0);
}

double Reduction::left_of(double bound, Index i) const {
  const double left = bound - fixed_activity[i];
  return std::abs(left) <= cancellation * fixed_magnitude[i] ? 0 : left;
}

double Reduction::cost(Index j) const {
  if (!costs_changed) return model.sense() * model.cost[j];
  const double reduced = minimizing_reduced_cost(model, j, fixed_y);
  return std::abs(reduced) <= cancellation * std::abs(model.cost[j]) ? 0 : reduced;
}

void Reduction::classify(Index i, double activity, double magnitude) {
  fixed_activity[i] += activity;
  fixed_magnitude[i] += magnitude;
  if (!is_kept(i)) return;
  kinds[i] = classify_row(reaches[i], left_of(row_lower[i], i), left_of(row_upper[i], i),
                          fixed_magnitude[i]);
  no_optimum |= kinds[i] == RowKind::unsatisfiable;
}

bool Reduction::remove_rows(RowKind kind) {
  const bool any = std::ranges::count(kinds, kind) > 0;
  std::ranges::replace(kinds, kind, RowKind::removed);
  return any;
}

double minimizing_reduced_cost(const Model& model, Index j, const Vector& y) {
  double reduced = model.sense() * model.cost[j];
  model.matrix.for_each_entry(j, [&](Index i, double a) { reduced -= a * y[i]; });
  return reduced;
}

void undo_pins(const std::vector<Pin>& pins, Restoration& restored, bool fixed) {
  constexpr double margin = 1e-13;  // Of the terms of a reduced cost, if they are above the next.
  constexpr double large_terms = 1e4;
  const Model& model = restored.model;
  Vector& y = restored.point.y;
  struct Change {
    Index row;
    double side;
    double size;
  };
  std::vector<Change> changes;
  for (const auto& [j, i, a, side] : pins) {
    double terms = 0;
    if (fixed)
      model.matrix.for_each_entry(
          j, [&](Index row, double value) { terms += std::abs(value * y[row]); });
    const double size = minimizing_reduced_cost(model, j, y) / (side * a) +
                        (terms > large_terms ? margin * terms / std::abs(a) : 0);
    if (size > 0) changes.push_back({i, side, size});
  }
  changes = model.comm.gather_joined<Change>(changes);
  const auto bound = [](const Change& change) { return std::pair(change.row, change.side); };
  if (fixed) {  // Only then can a row hold several columns.
    std::ranges::sort(changes, std::greater(),
                      [&](const Change& c) { return std::pair(bound(c), c.size); });
    const auto is_same = [&](const Change& a, const Change& b) { return bound(a) == bound(b); };
    changes.erase(std::unique(changes.begin(), changes.end(), is_same), changes.end());
  }
  for (const auto& [row, side, size] : changes) y[row] += side * size;
}

}  // namespace widelp
