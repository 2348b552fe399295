// A singleton column without a cost widens its row. One with a cost makes its row an equation that
// defines it, and both go, if the other columns cannot push it out of its bounds.
#include "transform/presolve/rules.hpp"

namespace widelp {

std::optional<step::Slack> as_slack(const Reduction& r, Id j, const RowReach* reach) {
  constexpr double largest_multiplier = 1e7;  // More, moved into the costs, would swallow digits.
  const auto [i, a] = r.columns.front(j);
  const Interval bounds = r.column[j].bounds;
  step::Slack slack{j, i, a, bounds, r.row[i].sides, r.column[j].cost / a};
  if (slack.multiplier == 0) return slack;
  const double side = slack.multiplier > 0 ? slack.sides.lower : slack.sides.upper;
  if (std::isinf(side) || std::abs(slack.multiplier) > largest_multiplier) return std::nullopt;
  slack.sides = {side, side};
  const Interval implied = reach != nullptr ? r.implied_bounds(j, a, slack.sides, *reach)
                                            : Interval{-infinity, infinity};
  if (implied.lower < bounds.lower || implied.upper > bounds.upper) return std::nullopt;
  return slack;
}

void absorb_slack(Reduction& r, step::Slack slack) {
  const Id i = slack.row;
  const Interval sides = slack.sides;
  slack.sides = {sides.lower + r.row[i].shift, sides.upper + r.row[i].shift};
  r.row[i].needs_activity = true;
  r.record(slack);
  if (slack.multiplier != 0) {
    for (const auto [j, a] : r.rows[i])
      r.column[j].cost = sum_or_zero(r.column[j].cost, -slack.multiplier * a);
    r.costs_changed = true;
  }
  if (slack.column >= 0) r.remove_column(slack.column);
  if (slack.multiplier == 0) {
    const auto [least, most] = slack.bounds.times(slack.coefficient);
    return r.set_sides(i, {sum_or_zero(sides.lower, -most), sum_or_zero(sides.upper, -least)});
  }
  if (slack.column >= 0) r.offset += slack.multiplier * sides.lower;
  r.remove_row(i);
}

}  // namespace widelp
