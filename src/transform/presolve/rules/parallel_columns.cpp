// Columns that are multiples of each other supply the same thing, each at its price. Those of one
// price become one column. None is used while a cheaper one has no limit, or one that no row lets
// it reach.
#include "transform/presolve/multiples.hpp"
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

struct Supplier {
  Id column;
  double factor;
  double price;
};

/// The cheapest is first. With `way` −1 it is last, and the others are used in full.
void fix_dominated(Reduction& r, std::span<const Supplier> suppliers, double way) {
  const Index count = std::ssize(suppliers);
  const auto at = [&](Index k) { return suppliers[way > 0 ? k : count - 1 - k]; };
  const auto rises = [&](const Supplier& s) { return way * s.factor > 0; };
  const auto limit = [&](const Supplier& s, Interval& bounds) -> double& {
    return rises(s) ? bounds.upper : bounds.lower;
  };
  bool has_unlimited = false;
  for (Index k = 0; k < count; ++k) {
    const Supplier s = at(k);
    if (r.columns.is_gone(s.column)) continue;
    Interval bounds = r.column[s.column].bounds;
    if (has_unlimited) {
      const double unused = rises(s) ? bounds.lower : bounds.upper;
      if (std::isfinite(unused)) r.fix_column(s.column, unused);
    } else if (std::isinf(limit(s, bounds))) {
      has_unlimited = true;
    } else if (k + 1 < count && std::isfinite(bounds.upper - bounds.lower)) {
      Interval needed = r.needed_bounds(s.column);
      has_unlimited = std::isinf(limit(s, needed));
      limit(s, bounds) = limit(s, needed);  // Its reduced cost must not lean on that bound.
      if (has_unlimited) r.set_bounds(s.column, bounds);
    }
  }
}

bool merge(Reduction& r, const Supplier& leader, const Supplier& other, bool may_free) {
  if (sum_or_zero(other.price, -leader.price) != 0) return false;
  const double factor = other.factor / leader.factor;
  const Interval own = r.column[leader.column].bounds;
  const Interval added = r.column[other.column].bounds.times(factor);
  const Interval sum = {own.lower + added.lower, own.upper + added.upper};
  if (sum.is_free() && !own.is_free() && !may_free) return false;
  r.record(step::ParallelColumn{other.column, leader.column, factor, r.column[other.column].bounds,
                                own});
  r.remove_column(other.column);
  r.set_bounds(leader.column, sum);
  return true;
}

}  // namespace

void merge_parallel_columns(Reduction& r) {
  std::vector<Id> kept;
  for (Id j = 0; j < r.columns.count(); ++j) {
    if (r.columns.length(j) > 0 && !r.column[j].is_shared) kept.push_back(j);
  }
  // A working set can leave out the halves of a free column, but not the column.
  const bool may_free = !is_wide(r.model.total_rows(), r.model.total_columns);
  const std::vector<Multiple> multiples = find_multiples(r.columns, r.rows, kept);
  std::vector<Supplier> suppliers;
  for (auto next = multiples.begin(); next != multiples.end();) {
    const Id leader = next->leader;
    suppliers.assign(1, {leader, 1, r.column[leader].cost});
    for (; next != multiples.end() && next->leader == leader; ++next)
      suppliers.push_back({next->line, next->factor, r.column[next->line].cost / next->factor});
    std::ranges::sort(suppliers, {},
                      [](const Supplier& s) { return std::pair(s.price, s.column); });
    std::size_t last = 0;
    for (std::size_t k = 1; k < suppliers.size(); ++k) {
      if (!merge(r, suppliers[last], suppliers[k], may_free)) suppliers[++last] = suppliers[k];
    }
    for (const double way : {1, -1}) fix_dominated(r, std::span(suppliers).first(last + 1), way);
  }
}

}  // namespace widelp
