// A column that lacks a bound has a reduced cost of known sign, and that bounds the multipliers of
// its rows. Those bounds may give another column's reduced cost a sign, which fixes it, or keep a
// multiplier from zero, which makes its row an equation. A column that has given a bound must stay.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

class DualBounds {
 public:
  explicit DualBounds(Reduction& r) : r_(r), is_source_(r.columns.count()) {
    multipliers_.extend(r.rows.count());
    for (Id i = 0; i < r.rows.count(); ++i) {
      const auto [lower, upper] = r.row[i].sides;
      multipliers_[i] = {upper < infinity ? -infinity : 0, lower > -infinity ? infinity : 0};
    }
  }

  /// Returns whether a bound has become tighter.
  bool visit(Id j) {
    if (r_.column[j].is_shared) return false;
    const auto [lower, upper] = r_.column[j].bounds;
    const double cost = r_.column[j].cost;
    RowReach price;  // Of aᵀy.
    for (const auto [i, a] : r_.columns[j]) {
      price.add(a, multipliers_[i].lower, multipliers_[i].upper);
      if (!price.may_imply_bounds()) return false;
    }
    if (!is_source_[j]) {
      const bool falls = sum_or_zero(cost, -price.most.value_or(infinity)) >= 0 && lower > -remote;
      const bool rises = sum_or_zero(cost, -price.least.value_or(-infinity)) <= 0 && upper < remote;
      if (falls || rises) {
        r_.fix_column(j, falls ? lower : upper);
        return false;
      }
    }
    const Interval allowed = {lower == -infinity && price.most.unlimited <= 1 ? cost : -infinity,
                              upper == infinity && price.least.unlimited <= 1 ? cost : infinity};
    if (allowed.is_free()) return false;
    bool has_tightened = false;
    for (const auto [i, a] : r_.columns[j]) has_tightened |= tighten(i, a, allowed, price);
    if (has_tightened) is_source_[j] = true;
    return has_tightened;
  }

  void make_equations() {
    constexpr double clear_of_zero = 1e-7;
    for (Id i = 0; i < r_.rows.count(); ++i) {
      const auto [lower, upper] = r_.row[i].sides;
      if (r_.rows.is_gone(i) || r_.row[i].is_shared || lower == upper) continue;
      const Interval y = multipliers_[i];
      if (y.lower > y.upper) continue;
      if (y.lower > clear_of_zero) r_.set_sides(i, {lower, lower});
      if (y.upper < -clear_of_zero) r_.set_sides(i, {upper, upper});
    }
  }

 private:
  static constexpr double remote = 1e10;  // A column fixed there would cost its rows their digits.

  bool tighten(Id i, double a, Interval allowed, RowReach others) {
    constexpr double least_gain = 1e-6;  // Relative. Less may be rounding error.
    Interval& y = multipliers_[i];
    others.add(a, y.lower, y.upper, -1);
    const Interval implied = Interval{sum_or_zero(allowed.lower, -others.most.value_or(infinity)),
                                      sum_or_zero(allowed.upper, -others.least.value_or(-infinity))}
                                 .times(1 / a);
    const bool raises = implied.lower - least_gain * std::abs(implied.lower) > y.lower;
    const bool lowers = implied.upper + least_gain * std::abs(implied.upper) < y.upper;
    if (raises) y.lower = implied.lower;
    if (lowers) y.upper = implied.upper;
    return raises || lowers;
  }

  Reduction& r_;
  Buffer<Interval> multipliers_;
  std::vector<bool> is_source_;
};

}  // namespace

void apply_dual_bounds(Reduction& r) {
  constexpr int most_passes = 2;
  DualBounds bounds(r);
  for (Id j = 0; j < r.columns.count(); ++j) {
    if (r.columns.length(j) == 1) bounds.visit(j);
  }
  bool has_tightened = true;
  for (int pass = 0; pass < most_passes && std::exchange(has_tightened, false); ++pass) {
    for (Id j = 0; j < r.columns.count(); ++j) {
      if (r.columns.length(j) > 0) has_tightened |= bounds.visit(j);
    }
  }
  bounds.make_equations();
}

}  // namespace widelp
