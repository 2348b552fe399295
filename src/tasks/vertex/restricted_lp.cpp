#include "tasks/vertex/restricted_lp.hpp"

#include <algorithm>
#include <cmath>

#include "certify/accurate_sums.hpp"
#include "model/selection.hpp"

namespace widelp {
namespace {

BasisStatus nonbasic_status(const Model& model, Index j, double x) {
  if (x == model.lower[j]) return BasisStatus::lower;
  return x == model.upper[j] ? BasisStatus::upper : BasisStatus::zero;
}

bool is_outside(double value, double lower, double upper, double tolerance) {
  return !(value >= lower - tolerance && value <= upper + tolerance);
}

}  // namespace

RestrictedLp::RestrictedLp(const Model& model, const Face& face, Vector x)
    : model_(model),
      point_{std::move(x), Vector(model.rows())},
      columns_(face.columns),
      is_fixed_(model.local_columns(), true),
      is_basic_(model.local_columns()),
      rows_(model.rows(), Row::open),
      open_rows_(model.rows()),
      row_status_(face.rows) {
  for (const Index j : columns_) {
    is_fixed_[j] = false;
    is_basic_[j] = true;
  }
}

void RestrictedLp::settle_rows() {
  for (Index i = 0; i < model_.rows(); ++i) {
    if (row_status_[i] == BasisStatus::basic) rows_[i] = Row::loose;
  }
  const auto key_where = [&](Index j, auto suits) {
    std::optional<Key> key;
    model_.matrix.for_each_entry(j, [&](Index i, double a) {
      if (!key && rows_[i] == Row::open && suits(i)) key = {j, i, a};
    });
    return key;
  };
  choose_keys(Row::loose, [&](Index j) {
    return key_where(j, [&](Index /*i*/) { return model_.matrix.length(j) == 1; });
  });

  Vector counts(model_.rows());
  for (const Index j : columns_) {
    model_.matrix.for_each_entry(j, [&](Index i, double /*a*/) { ++counts[i]; });
  }
  model_.comm.sum_each(counts);
  choose_keys(Row::pinned,
              [&](Index j) { return key_where(j, [&](Index i) { return counts[i] == 1; }); });
  open_rows_ = std::ranges::count(rows_, Row::open);
}

/// Settles each row for which exactly one column is proposed.
void RestrictedLp::choose_keys(Row kind, const std::function<std::optional<Key>(Index)>& key_of) {
  std::vector<Key> proposed;
  Vector proposals(model_.rows());
  for (const Index j : columns_) {
    const std::optional<Key> key = key_of(j);
    if (!key) continue;
    proposed.push_back(*key);
    ++proposals[key->row];
  }
  model_.comm.sum_each(proposals);
  std::vector<bool> is_key(model_.local_columns());
  for (const Key& key : proposed) {
    if (proposals[key.row] != 1) continue;
    keys_.push_back(key);
    is_key[key.column] = true;
  }
  std::erase_if(columns_, [&](Index j) { return is_key[j]; });
  for (Index i = 0; i < model_.rows(); ++i) {
    if (proposals[i] == 1) rows_[i] = kind;
  }
}

/// Opens the rows that some rank has marked. Their keys stay basic, so a basis stays one.
Index RestrictedLp::open(Vector& marks) {
  model_.comm.max_each(marks);
  std::erase_if(keys_, [&](const Key& key) {
    if (marks[key.row] != 0) columns_.push_back(key.column);
    return marks[key.row] != 0;
  });
  Index opened = 0;
  for (Index i = 0; i < model_.rows(); ++i) {
    if (marks[i] != 0 && std::exchange(rows_[i], Row::open) != Row::open) ++opened;
  }
  open_rows_ += opened;
  return opened;
}

void RestrictedLp::admit(std::span<const Index> columns) {
  columns_.insert(columns_.end(), columns.begin(), columns.end());
  for (const Index j : columns) is_fixed_[j] = false;
  if (are_all_open()) return;
  Vector marks(model_.rows());
  for (const Index j : columns) {
    model_.matrix.for_each_entry(j, [&](Index i, double /*a*/) {
      if (rows_[i] == Row::pinned) marks[i] = 1;
    });
  }
  open(marks);
}

void RestrictedLp::dismiss(Index count, const Vector& reduced_costs) {
  Selection kept({count});
  for (const Index j : columns_) {
    is_fixed_[j] = !is_basic_[j];
    if (is_fixed_[j])
      kept.offer(Selection::key_of(std::abs(reduced_costs[j]), model_.first_column + j), j);
  }
  for (const Index j : kept.chosen_columns(model_.comm)) is_fixed_[j] = false;
  std::erase_if(columns_, [&](Index j) { return is_fixed_[j]; });
}

Index RestrictedLp::open_violated_rows(double tolerance) {
  if (are_all_open()) return 0;
  Vector marks(model_.rows());
  for (const auto& [j, i, entry] : keys_) {
    const double allowed = tolerance / std::max(1.0, std::abs(entry));
    if (is_outside(point_.x[j], model_.lower[j], model_.upper[j], allowed)) marks[i] = 1;
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    if (row_status_[i] != BasisStatus::basic) continue;
    if (is_outside(activities_[i], model_.row_lower[i], model_.row_upper[i], tolerance))
      marks[i] = 1;
  }
  const Index opened = open(marks);
  is_dual_feasible_ = opened > 0;
  return opened;
}

Index RestrictedLp::open_improving_rows() {
  if (are_all_open()) return 0;
  Vector marks(model_.rows());
  for (Index i = 0; i < model_.rows(); ++i) {
    if (row_status_[i] == BasisStatus::basic || model_.row_lower[i] == model_.row_upper[i])
      continue;
    const double lean = model_.sense() * point_.y[i];
    if ((row_status_[i] == BasisStatus::lower ? lean : -lean) < 0) marks[i] = 1;
  }
  return open(marks);
}

Index RestrictedLp::open_nearest_rows(Index count, const Vector& activities) {
  std::vector<std::pair<double, Index>> slacks;
  for (Index i = 0; i < model_.rows(); ++i) {
    if (rows_[i] != Row::loose || row_status_[i] != BasisStatus::basic) continue;
    const double value = activities[i];
    const double slack = std::min(value - model_.row_lower[i], model_.row_upper[i] - value);
    slacks.emplace_back(slack / (1 + std::abs(value)), i);
  }
  count = std::min(count, std::ssize(slacks));
  std::ranges::nth_element(slacks, slacks.begin() + count);
  Vector marks(model_.rows());
  for (Index k = 0; k < count; ++k) marks[slacks[k].second] = 1;
  return open(marks);
}

Index RestrictedLp::open_loose_rows() {
  Vector marks(model_.rows());
  std::ranges::transform(rows_, marks.begin(), [](Row row) { return row == Row::loose ? 1 : 0; });
  return open(marks);
}

Index RestrictedLp::open_all_rows() {
  Vector marks(model_.rows(), 1);
  return open(marks);
}

bool RestrictedLp::shun_missed_bounds(double tolerance) {
  constexpr double lean = 0x1p-40;
  activities_ = activities();
  leans_.assign(model_.rows(), 0);
  for (Index i = 0; i < model_.rows(); ++i) {
    if (rows_[i] != Row::open || row_status_[i] == BasisStatus::basic || point_.y[i] != 0 ||
        model_.row_lower[i] == model_.row_upper[i])
      continue;
    if (std::abs(activities_[i] - row_bound(i)) > tolerance * (1 + std::abs(row_bound(i))))
      leans_[i] = model_.sense() * (row_status_[i] == BasisStatus::lower ? lean : -lean);
  }
  return max_norm(leans_) > 0;
}

Index RestrictedLp::nonzeros() const {
  Index count = 0;
  for (const Index j : columns_) count += model_.matrix.length(j);
  return model_.comm.sum(count);
}

Vector RestrictedLp::activities() const {
  const std::vector<AccurateSum> sums = accurate_products(model_, point_.x);
  Vector values(model_.rows());
  for (Index i = 0; i < model_.rows(); ++i) values[i] = sums[i].value();
  return values;
}

/// `activities` are those with these keys at zero.
void RestrictedLp::solve_for_keys(Row kind, const Vector& activities) {
  for (const auto& [j, i, entry] : keys_) {
    if (rows_[i] == kind) point_.x[j] = (row_bound(i) - activities[i]) / entry;
  }
}

/// The duals of these rows are zero so far, and those of their keys' other rows are known.
void RestrictedLp::solve_for_duals(Row kind) {
  Vector found(model_.rows());
  for (const auto& [j, i, entry] : keys_) {
    if (rows_[i] != kind) continue;
    found[i] = accurate_reduced_cost(model_.matrix, j, model_.cost[j], point_.y).value() / entry;
  }
  model_.comm.sum_each(found);
  for (Index i = 0; i < model_.rows(); ++i) point_.y[i] += found[i];
}

/// So that the same columns make the same program, whose factor may have been kept.
void RestrictedLp::put_columns_in_order() {
  const auto added = std::ranges::is_sorted_until(columns_);
  if (!std::is_sorted(added, columns_.end())) std::sort(added, columns_.end());
  std::ranges::inplace_merge(columns_, added);
}

/// Moves the restricted LP's values into a program, whose costs and bounds account for the rest.
SmallProgram RestrictedLp::take_program() {
  std::vector<std::int32_t> numbers(model_.rows(), -1);  // Of the open rows, in the program.
  for (Index i = 0, next = 0; i < model_.rows(); ++i) {
    if (rows_[i] == Row::open) numbers[i] = narrow<std::int32_t>(next++);
  }
  point_.y = std::exchange(leans_, {});
  point_.y.resize(model_.rows());
  if (!are_all_open()) solve_for_duals(Row::loose);
  const bool has_duals = max_norm(point_.y) > 0;

  SmallProgram program;
  if (std::exchange(is_dual_feasible_, false)) program.start = SmallProgram::Start::dual_feasible;
  put_columns_in_order();
  program.columns.reserve(columns_.size());
  program.rows.reserve(open_rows_);
  Vector own(open_rows_);
  std::vector<Entry> entries;
  for (const Index j : columns_) {
    const double x = std::exchange(point_.x[j], 0);
    model_.matrix.copy_column(j, entries);
    std::size_t length = 0;
    for (const auto [i, a] : entries) {
      entries[length] = {numbers[i], a};
      length += numbers[i] >= 0 ? 1 : 0;
    }
    entries.resize(length);
    for (const auto& [i, a] : entries) own[i] += a * x;
    const double cost =
        has_duals ? accurate_reduced_cost(model_.matrix, j, model_.cost[j], point_.y).value()
                  : model_.cost[j];
    program.add({model_.sense() * cost, model_.lower[j], model_.upper[j], x,
                 is_basic_[j] ? BasisStatus::basic : nonbasic_status(model_, j, x)},
                entries);
  }
  model_.comm.sum_each(own);

  for (const Key& key : keys_) point_.x[key.column] = 0;
  Vector rest = activities();
  if (std::ranges::count(rows_, Row::pinned) > 0) {
    solve_for_keys(Row::pinned, rest);
    rest = activities();
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    if (rows_[i] != Row::open) continue;
    program.rows.push_back({0, model_.row_lower[i] - rest[i], model_.row_upper[i] - rest[i],
                            own[numbers[i]], row_status_[i]});
  }
  return program;
}

void RestrictedLp::put_back(const SmallProgram& program) {
  for (Index k = 0; k < std::ssize(columns_); ++k) {
    point_.x[columns_[k]] = program.columns[k].value;
    is_basic_[columns_[k]] = program.columns[k].status == BasisStatus::basic;
  }
  for (Index i = 0, k = 0; i < model_.rows(); ++i) {
    if (rows_[i] != Row::open) continue;
    row_status_[i] = program.rows[k].status;
    point_.y[i] = row_status_[i] == BasisStatus::basic ? 0 : model_.sense() * program.duals[k];
    ++k;
  }
  if (are_all_open()) return;
  activities_ = activities();
  solve_for_keys(Row::loose, activities_);
  solve_for_duals(Row::pinned);
}

Pivoting RestrictedLp::optimize(Effort effort, std::span<const double> duals,
                                const std::function<void()>& poll) {
  const Vector last_duals = effort.care == Care::refined && is_regular_ ? point_.y : Vector();
  if (!last_duals.empty()) duals = last_duals;
  SmallProgram program = take_program();
  program.care = effort.care;
  program.is_regular = is_regular_;
  program.most_cost = effort.most_cost;
  program.kept = effort.kept;
  for (Index i = 0; i < std::ssize(duals); ++i) {
    if (rows_[i] == Row::open) program.duals.push_back(model_.sense() * duals[i]);
  }
  const Pivoting outcome = pivot_to_optimum(model_.comm, program, effort.tolerance, poll);
  is_regular_ = outcome.is_optimal;
  put_back(program);
  return outcome;
}

Basis RestrictedLp::basis() const {
  Basis basis{std::vector<BasisStatus>(model_.local_columns()), row_status_};
  for (Index j = 0; j < model_.local_columns(); ++j) {
    basis.columns[j] = is_basic_[j] ? BasisStatus::basic : nonbasic_status(model_, j, point_.x[j]);
  }
  for (Index i = 0; i < model_.rows(); ++i) {
    if (basis.rows[i] == BasisStatus::basic || model_.row_lower[i] < model_.row_upper[i]) continue;
    basis.rows[i] = model_.sense() * point_.y[i] >= 0 ? BasisStatus::lower : BasisStatus::upper;
  }
  return basis;
}

}  // namespace widelp
