#include "sifting/gates/gated_set.hpp"

#include <algorithm>

#include "model/lot.hpp"
#include "model/standard_form.hpp"
#include "sifting/queues.hpp"
#include "sifting/screening/screen.hpp"
#include "sifting/working_set.hpp"

namespace widelp {
namespace {

constexpr std::int32_t absent = -1;

// A queue first admits an eighth of a row's columns. More of them slow the interior method twice:
// it needs more iterations too.
constexpr Index first_part = 8;
constexpr Index most_at_first = 20;

/// The way in which a gated column leaves its resting value.
double way_of(const Model& model, Index j) {
  return resting_value(model.lower[j], model.upper[j]) == model.lower[j] ? 1 : -1;
}

}  // namespace

GatedSet::GatedSet(const Model& model, const Gates& gates, const Point* start)
    : source_(model),
      gated_columns_(gates.total_columns),
      left_out_(gates.gated_columns),
      ordinary_(model.rows()) {
  std::int32_t count = 0;
  for (Index i = 0; i < model.rows(); ++i) ordinary_[i] = gates.is_gate[i] ? absent : count++;
  admitted_.resize(2 * Index{count});
  if (start != nullptr) {
    const std::vector<Index> in_use = columns_in_use(model, start->x);
    std::erase_if(left_out_, [&](Index j) { return std::ranges::binary_search(in_use, j); });
  }
  const Index quota =
      std::clamp<Index>(gated_columns_ / (count + 1) / first_part, 1, most_at_first);
  admit(losses(start != nullptr ? start->y : Vector(model.rows())),
        std::vector(admitted_.size(), narrow<std::int32_t>(quota)));
}

/// Calls `visit(queue, |entry|)`. A row has one queue for each way in which its activity can move.
template <class Visit>
void GatedSet::for_each_queue(Index j, Visit visit) const {
  const double way = way_of(source_, j);
  source_.matrix.for_each_entry(j, [&](Index i, double a) {
    if (ordinary_[i] != absent) visit(2 * Index{ordinary_[i]} + (way * a > 0 ? 1 : 0), std::abs(a));
  });
}

/// What a unit's move would cost each column that is left out. Its gates do not count.
Vector GatedSet::losses(const Vector& y) const {
  Vector result;
  result.reserve(left_out_.size());
  for (const Index j : left_out_) {
    double reduced = source_.cost[j];
    source_.matrix.for_each_entry(
        j, [&](Index i, double a) { reduced -= ordinary_[i] != absent ? a * y[i] : 0; });
    result.push_back(source_.sense() * way_of(source_, j) * reduced);
  }
  return result;
}

void GatedSet::admit(const Vector& losses, std::span<const std::int32_t> quotas) {
  const auto for_each_place = [&](std::size_t k, auto visit) {
    const double lot = lot_of(source_.first_column + left_out_[k]);
    for_each_queue(left_out_[k], [&](Index queue, double size) {
      visit(queue, {losses[k] / size, lot});
    });
  };
  Queues queues(quotas);
  for (std::size_t k = 0; k < left_out_.size(); ++k) {
    for_each_place(k, [&](Index queue, Queues::Place place) { queues.join(queue, place); });
  }
  queues.close(source_.comm);
  std::vector<Index> still_out;
  for (std::size_t k = 0; k < left_out_.size(); ++k) {
    bool is_in = false;
    for_each_place(k,
                   [&](Index queue, Queues::Place place) { is_in |= queues.admits(queue, place); });
    if (!is_in) still_out.push_back(left_out_[k]);
  }
  left_out_ = std::move(still_out);
  std::ranges::transform(admitted_, quotas, admitted_.begin(), std::plus());
}

bool GatedSet::widens_for(const Point& of_set, double noise) {
  const Vector loss = losses(source_duals(of_set.y));
  std::vector<std::int32_t> quotas(admitted_.size());
  for (std::size_t k = 0; k < left_out_.size(); ++k) {
    if (!(loss[k] < -noise * (1 + std::abs(source_.cost[left_out_[k]])))) continue;
    for_each_queue(left_out_[k], [&](Index queue, double /*size*/) { ++quotas[queue]; });
  }
  source_.comm.sum_each(quotas);
  if (std::ranges::all_of(quotas, [](std::int32_t gaining) { return gaining == 0; })) return false;
  // At a runaway multiplier all columns gain. And those that enter move the other multipliers too.
  std::ranges::transform(quotas, admitted_, quotas.begin(),
                         [](std::int32_t gaining, std::int32_t held) {
                           return std::min(gaining, 2 * held) + held / 2;
                         });
  const std::size_t before = left_out_.size();
  admit(loss, quotas);
  return source_.comm.any(left_out_.size() < before);
}

double GatedSet::share() const {
  return 1 - to_double(source_.comm.sum(std::ssize(left_out_))) / to_double(gated_columns_);
}

DerivedModel GatedSet::model() {
  columns_.clear();
  auto next_out = left_out_.begin();
  for (Index j = 0; j < source_.local_columns(); ++j) {
    if (next_out != left_out_.end() && *next_out == j) {
      ++next_out;
    } else {
      columns_.push_back(j);
    }
  }
  std::vector<std::int32_t> numbers(source_.rows());  // At first, 1 for a gate that is left out.
  for (const Index j : left_out_) {
    source_.matrix.for_each_entry(
        j, [&](Index i, double /*a*/) { numbers[i] = ordinary_[i] == absent ? 1 : 0; });
  }
  source_.comm.sum_each(numbers);
  rows_.clear();
  for (std::int32_t i = 0; i < source_.rows(); ++i) {
    const bool is_in = numbers[i] == 0;
    numbers[i] = is_in ? narrow<std::int32_t>(rows_.size()) : absent;
    if (is_in) rows_.push_back(i);
  }

  const Vector resting = resting_sums(source_, resting_point(source_).x, columns_);
  Model set(source_.comm, std::ssize(rows_));
  set.maximize = source_.maximize;
  set.offset = source_.offset + resting.back();
  for (Index k = 0; k < set.rows(); ++k) {
    set.row_lower[k] = source_.row_lower[rows_[k]] - resting[rows_[k]];
    set.row_upper[k] = source_.row_upper[rows_[k]] - resting[rows_[k]];
  }
  std::vector<Entry> entries;
  for (const Index j : columns_) {
    entries.clear();
    source_.matrix.for_each_entry(j, [&](Index i, double a) {
      if (numbers[i] != absent) entries.push_back({numbers[i], a});
    });
    set.add_column(source_.cost[j], source_.lower[j], source_.upper[j], entries);
  }
  set.number_columns();
  set.matrix.slice();
  return {std::move(set), [this](const Point& point) { return restore(point); },
          [this](const Point& point) { return derive(point); }};
}

Vector GatedSet::source_duals(const Vector& y) const {
  Vector duals(source_.rows());
  for (std::size_t k = 0; k < rows_.size(); ++k) duals[rows_[k]] = y[k];
  return duals;
}

Point GatedSet::restore(const Point& of_set) const {
  Point point{resting_point(source_).x, source_duals(of_set.y)};
  for (std::size_t k = 0; k < columns_.size(); ++k) point.x[columns_[k]] = of_set.x[k];
  return point;
}

Point GatedSet::derive(const Point& point) const {
  Point of_set;
  for (const Index j : columns_) of_set.x.push_back(point.x[j]);
  for (const Index i : rows_) of_set.y.push_back(point.y[i]);
  return of_set;
}

}  // namespace widelp
