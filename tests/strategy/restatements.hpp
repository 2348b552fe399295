// The ways in which people and their tools state one model. No row may have two different sides.
#pragma once

#include <cmath>

#include "support/draft.hpp"

namespace widelp::test {

inline void define_objective_by_row(Draft& lp) {
  const std::int32_t row = lp.row(0, 0);
  for (Draft::Column& column : lp.columns)
    column.entries.push_back({row, std::exchange(column.cost, 0)});
  lp.column(1, -infinity, infinity, {{row, -1}});
}

inline void write_bounds_as_rows(Draft& lp) {
  for (auto& [cost, lower, upper, entries] : lp.columns) {
    if (lower > -infinity)
      entries.push_back({lp.row(std::exchange(lower, -infinity), infinity), 1});
    if (upper < infinity) entries.push_back({lp.row(-infinity, std::exchange(upper, infinity)), 1});
  }
}

inline void add_slacks(Draft& lp) {
  for (std::int32_t i = 0; auto& [lower, upper] : lp.sides) {
    if (lower < upper) lp.column(0, 0, infinity, {{i, upper < infinity ? 1.0 : -1.0}});
    lower = upper = upper < infinity ? upper : lower;
    ++i;
  }
}

inline void split_equations(Draft& lp) {
  std::vector<std::int32_t> twins;
  for (std::size_t i = 0, count = lp.sides.size(); i < count; ++i) {
    const auto [lower, upper] = lp.sides[i];
    twins.push_back(lower == upper ? lp.row(-infinity, -lower) : -1);
    if (lower == upper) lp.sides[i].first = -infinity;
  }
  for (Draft::Column& column : lp.columns) {
    for (const auto& [i, a] : std::vector(column.entries)) {
      if (twins[i] >= 0) column.entries.push_back({twins[i], -a});
    }
  }
}

/// Its optimum is the negative of the model's.
inline void take_dual(Draft& lp) {
  const auto sides = std::exchange(lp.sides, {});
  const auto columns = std::exchange(lp.columns, {});
  for (const auto& [lower, upper] : sides) {
    lp.column(upper < infinity ? -upper : -lower, upper < infinity ? -infinity : 0,
              lower > -infinity ? infinity : 0, {});
  }
  for (const auto& [cost, lower, upper, entries] : columns) {
    const std::int32_t row = lp.row(lower == 0 ? -infinity : cost, cost);
    for (const auto& [i, a] : entries) lp.columns[i].entries.push_back({row, a});
    if (lower != 0 && lower > -infinity) lp.column(-lower, 0, infinity, {{row, 1}});
    if (upper < infinity) lp.column(upper, 0, infinity, {{row, -1}});
  }
}

inline void change_units(Draft& lp) {
  Vector units;
  for (auto& [lower, upper] : lp.sides) {
    lower *= units.emplace_back(std::pow(10, lp.pick(5) - 2));
    upper *= units.back();
  }
  for (auto& [cost, lower, upper, entries] : lp.columns) {
    const double unit = std::pow(10, lp.pick(5) - 2);
    cost *= unit;
    lower /= unit;
    upper /= unit;
    for (auto& [i, a] : entries) a *= unit * units[i];
  }
}

inline void soften_rows(Draft& lp) {
  double price = 1;
  for (const Draft::Column& column : lp.columns) price = std::max(price, std::abs(column.cost));
  for (std::int32_t i = 0; const auto& [lower, upper] : lp.sides) {
    if (lower > -infinity) lp.column(2000 * price, 0, infinity, {{i, 1}});
    if (upper < infinity) lp.column(2000 * price, 0, infinity, {{i, -1}});
    ++i;
  }
}

/// It changes the optimum: a quarter of the columns must carry 30% of the activity, or pay.
inline void add_side_row(Draft& lp) {
  const std::int32_t row = lp.row(0, infinity);
  for (Draft::Column& column : lp.columns) {
    if (column.lower == 0) column.entries.push_back({row, lp.pick(4) == 0 ? 0.7 : -0.3});
  }
  lp.column(20, 0, infinity, {{row, 1}});
}

}  // namespace widelp::test
