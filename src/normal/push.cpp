#include "normal/push.hpp"

#include <queue>

#include "model/row_copy.hpp"
#include "model/standard_form.hpp"
#include "normal/basis_factor.hpp"
#include "normal/cost.hpp"

namespace widelp {
namespace {

constexpr double least_pivot = 1e-7;   // Of the largest entry of its column or row, or of 1.
constexpr double least_entry = 1e-13;  // Of the tableau, as in the factor's own solves.

/// For each column. With more, each of the many pushes has a dense column, and few pivots would do.
constexpr Index most_vacancies = 20;

/// How far an entry's variable can go before it blocks a step.
struct Headroom {
  Entry entry;
  double room;
};

struct Blocking {
  Entry pivot;
  double step;
};

/// Harris's ratio test: the largest pivot of those that block first, within the tolerance.
std::optional<Blocking> first_to_block(std::span<const Headroom> candidates, double step,
                                       double tolerance) {
  double reach = step;
  for (const auto& [entry, room] : candidates)
    reach = std::min(reach, (room + tolerance) / std::abs(entry.value));
  std::optional<Blocking> first;
  for (const auto& [entry, room] : candidates) {
    const double size = std::abs(entry.value);
    if (reach < step && room <= reach * size && (!first || size > std::abs(first->pivot.value)))
      first = {entry, room / size};
  }
  return first;
}

double pivot_threshold(std::span<const Entry> entries) {
  double largest = 1;
  for (const Entry& entry : entries) largest = std::max(largest, std::abs(entry.value));
  return least_pivot * largest;
}

/// The rows of the tableau in which pivots have been made since the last factor. They bring a row
/// from that factor up to date. An update of the factor would need the entering column, which a few
/// dense columns of the basis make dense however short the rows are.
class PivotRows {
 public:
  explicit PivotRows(std::size_t variables) : ranks_(variables, -1), places_(variables, -1) {}

  /// The result is valid until the next call.
  std::span<const Entry> updated(std::span<const Entry> old_row) {
    row_.clear();
    add_to_row(1, old_row);
    for (; !due_.empty(); due_.pop()) {
      const auto& [pivot, entries] = rows_[due_.top()];
      const double value = std::exchange(row_[places_[pivot.row]].value, 0);
      if (std::abs(value) > least_entry) add_to_row(-value / pivot.value, entries);
    }
    for (const Entry& entry : row_) places_[entry.row] = -1;
    std::erase_if(row_, [](const Entry& entry) { return std::abs(entry.value) <= least_entry; });
    return row_;
  }

  /// In the row last updated.
  void add_pivot(Entry pivot) {
    std::erase(row_, pivot);
    ranks_[pivot.row] = narrow<std::int32_t>(rows_.size());
    rows_.emplace_back(pivot, row_);
  }

  /// The entries that have been added up since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  void add_to_row(double factor, std::span<const Entry> entries) {
    work_ += to_double(std::ssize(entries));
    for (const auto& [k, a] : entries) {
      if (places_[k] < 0) {
        places_[k] = static_cast<std::int32_t>(row_.size());  // Below the variables' count.
        row_.push_back({k, 0});
        if (ranks_[k] >= 0) due_.push(ranks_[k]);
      }
      row_[places_[k]].value += factor * a;
    }
  }

  std::vector<std::pair<Entry, std::vector<Entry>>> rows_;  // Each pivot, and the rest of its row.
  std::vector<std::int32_t> ranks_;                         // In those, of a variable that entered.
  std::vector<std::int32_t> places_;                        // In `row_`.
  std::vector<Entry> row_;
  std::priority_queue<std::int32_t, std::vector<std::int32_t>, std::greater<>> due_;
  double work_ = 0;
};

/// Works on a copy in which each row's and column's largest entry is near 1. A variable's status is
/// `basic` while it may lie off its bounds, whether or not the factor has it.
class Push {
 public:
  Push(const SmallProgram& program, double tolerance)
      : tolerance_(tolerance), matrix_(std::ssize(program.rows)), factor_(matrix_) {
    Vector row_units(program.rows.size());
    for (const auto& [i, a] : program.entries) row_units[i] = std::max(row_units[i], std::abs(a));
    std::ranges::transform(row_units, row_units.begin(), nearest_power_of_two);
    auto next = program.entries.begin();
    for (std::vector<Entry> entries; const SmallProgram::Variable& column : program.columns) {
      entries.assign(next, next + column.length);
      next += column.length;
      double reduced = column.cost;
      double largest = 0;
      for (auto& [i, a] : entries) {
        if (!program.duals.empty()) reduced -= a * program.duals[i];
        largest = std::max(largest, std::abs(a /= row_units[i]));
      }
      const double unit = 1 / nearest_power_of_two(largest);
      for (Entry& entry : entries) entry.value *= unit;
      canonicalize(entries);
      matrix_.append(entries);
      add(column, unit, reduced);
    }
    for (std::size_t i = 0; i < program.rows.size(); ++i)
      add(program.rows[i], row_units[i], program.duals.empty() ? 0 : program.duals[i]);
  }

  /// Those that are the furthest from a bound are the likeliest to stay basic.
  void choose_basis() {
    std::vector<std::pair<double, Index>> inner;
    for (Index k = 0; k < std::ssize(variables_); ++k) {
      const SmallProgram::Variable& v = variables_[k];
      if (is_inner(k)) inner.emplace_back(-std::min(v.value - v.lower, v.upper - v.value), k);
    }
    if (std::ssize(inner) > matrix_.rows()) std::ranges::sort(inner);
    std::vector<Index> chosen;
    for (const auto& [room, k] : inner)
      (std::ssize(chosen) < matrix_.rows() ? chosen : superbasic_).push_back(k);
    for (const Index k : factor_.factor(std::move(chosen))) superbasic_.push_back(k);
    note_positions();
  }

  void push_values(const std::function<bool(double)>& goes_on) {
    for (const Index k : superbasic_) {
      if (positions_[k] < 0 && is_inner(k)) push_value(k);
      if (!goes_on(factor_.take_cost())) return;
    }
  }

  /// It factors afresh whenever the updates of rows have cost as much as that does.
  void push_reduced_costs(const std::function<bool(double)>& goes_on) {
    RowCopy rows(matrix_);
    PivotRows pivots(variables_.size());
    const std::vector<Index> fillers = factor_.basic();
    std::vector<Index> basic = fillers;
    double spent = 0;
    for (const Index k : fillers) {
      if (positions_[k] < 0 || std::abs(reduced_[k]) <= tolerance_) continue;
      const std::span<const Entry> old_row = rows.tableau_row(factor_.row(positions_[k]));
      const std::optional<Entry> pivot = push_reduced_cost(k, pivots.updated(old_row));
      if (pivot) {
        pivots.add_pivot(*pivot);
        basic[positions_[k]] = pivot->row;
        positions_[pivot->row] = std::exchange(positions_[k], -1);
      }
      const double cost = cost::listed_entry * pivots.take_work();
      if (!goes_on(cost + factor_.take_cost())) return;
      if ((spent += cost) < factor_.cost_of_factor()) continue;
      spent = 0;
      factor_.factor(std::move(basic));
      basic = factor_.basic();
      note_positions();
      pivots = PivotRows(variables_.size());
    }
  }

  void put_back(SmallProgram& program) const {
    const std::size_t columns = program.columns.size();
    for (std::size_t k = 0; k < variables_.size(); ++k) {
      SmallProgram::Variable& v = k < columns ? program.columns[k] : program.rows[k - columns];
      v.value = variables_[k].value * units_[k];
      v.status = positions_[k] >= 0 ? BasisStatus::basic : nearest_place(v);
      if (positions_[k] < 0) v.value = bound_of(v.status, v.lower, v.upper);
    }
  }

 private:
  void add(SmallProgram::Variable v, double unit, double reduced) {
    for (double* value : {&v.lower, &v.upper, &v.value}) *value /= unit;
    variables_.push_back(v);
    units_.push_back(unit);
    reduced_.push_back(v.status == BasisStatus::basic ? 0 : reduced * unit);
  }

  [[nodiscard]] bool is_inner(Index k) const { return variables_[k].status == BasisStatus::basic; }

  void note_positions() {
    positions_.assign(variables_.size(), -1);
    for (Index p = 0; p < matrix_.rows(); ++p) positions_[factor_.basic()[p]] = p;
    factorizations_ = factor_.factorizations();
  }

  void exchange(Index entering, Entry pivot) {
    const Index leaving = factor_.basic()[pivot.row];
    factor_.exchange(entering, pivot);
    positions_[leaving] = -1;
    positions_[entering] = pivot.row;
    if (factorizations_ != factor_.factorizations()) note_positions();
  }

  /// A variable that only fills the basis cannot move, so it gives up its place at once.
  void push_value(Index k) {
    SmallProgram::Variable& pushed = variables_[k];
    const BasisStatus place = nearest_place(pushed);
    const double way = bound_of(place, pushed.lower, pushed.upper) - pushed.value;
    const double sign = way < 0 ? -1 : 1;
    const std::span<const Entry> column = factor_.column(k);
    const double threshold = pivot_threshold(column);
    candidates_.clear();
    for (const Entry& entry : column) {
      if (std::abs(entry.value) < threshold) continue;
      const Index basic = factor_.basic()[entry.row];
      const SmallProgram::Variable& v = variables_[basic];
      const double room = sign * entry.value > 0 ? v.value - v.lower : v.upper - v.value;
      candidates_.push_back({entry, is_inner(basic) ? std::max(room, 0.0) : 0});
    }
    const std::optional<Blocking> blocked = first_to_block(candidates_, sign * way, tolerance_);
    const double step = blocked ? sign * blocked->step : way;
    for (const auto& [p, alpha] : column) variables_[factor_.basic()[p]].value -= step * alpha;
    pushed.value += step;
    SmallProgram::Variable& stopped =
        blocked ? variables_[factor_.basic()[blocked->pivot.row]] : pushed;
    stopped.status = nearest_place(stopped);
    if (blocked) exchange(k, blocked->pivot);
  }

  /// The multipliers move along the variable's row of the inverse. No value changes. Returns the
  /// pivot, if another reduced cost reaches zero first.
  std::optional<Entry> push_reduced_cost(Index k, std::span<const Entry> row) {
    const double sign = reduced_[k] < 0 ? -1 : 1;
    const double threshold = pivot_threshold(row);
    candidates_.clear();
    for (const Entry& entry : row) {
      const SmallProgram::Variable& v = variables_[entry.row];
      if (positions_[entry.row] >= 0 || std::abs(entry.value) < threshold || v.lower == v.upper)
        continue;
      const bool falls = sign * entry.value > 0;
      if (v.status == (falls ? BasisStatus::upper : BasisStatus::lower)) continue;
      candidates_.push_back({entry, std::max((falls ? 1 : -1) * reduced_[entry.row], 0.0)});
    }
    const std::optional<Blocking> blocked =
        first_to_block(candidates_, sign * reduced_[k], tolerance_);
    const double step = blocked ? sign * blocked->step : reduced_[k];
    for (const auto& [j, alpha] : row) reduced_[j] -= step * alpha;
    if (!blocked) return std::nullopt;
    reduced_[blocked->pivot.row] = 0;
    return blocked->pivot;
  }

  double tolerance_;
  ColumnMatrix matrix_;
  BasisFactor factor_;
  std::vector<SmallProgram::Variable> variables_;
  Vector units_;
  Vector reduced_;
  std::vector<Index> positions_;  // In the factor, or −1.
  Index factorizations_ = 0;      // When those were taken.
  std::vector<Index> superbasic_;
  std::vector<Headroom> candidates_;
};

}  // namespace

Index push_to_basis(SmallProgram& program, double tolerance,
                    const std::function<bool(double)>& goes_on) {
  const auto count_basic = [](const std::vector<SmallProgram::Variable>& variables) {
    return std::ranges::count(variables, BasisStatus::basic, &SmallProgram::Variable::status);
  };
  const Index surplus =
      count_basic(program.columns) + count_basic(program.rows) - std::ssize(program.rows);
  if (surplus == 0 || (surplus < 0 && program.duals.empty())) return 0;
  if (-surplus > most_vacancies * std::ssize(program.columns)) return 0;
  Index pushes = 0;
  bool is_going = true;
  const auto counts_and_goes_on = [&](double cost) { return ++pushes, is_going = goes_on(cost); };
  Push push(program, tolerance);
  push.choose_basis();
  push.push_values(counts_and_goes_on);
  if (is_going && !program.duals.empty()) push.push_reduced_costs(counts_and_goes_on);
  push.put_back(program);
  program.is_regular = true;
  return pushes;
}

}  // namespace widelp
