#include "working_set/screening/undecided_columns.hpp"

#include <array>

namespace widelp {
namespace {

constexpr double first_span = 1;      // The last round of screening leaves y within a third.
constexpr double relaxed_span = 2;    // That was of a relaxation without the nested rows.
constexpr double crowded_span = 64;   // A set of most columns had better not be solved twice.
constexpr int most_restrictions = 6;  // The last holds most columns.

}  // namespace

UndecidedColumns::UndecidedColumns(Screen& screen, Point estimate, bool is_crowded)
    : screen_(screen),
      source_(screen.model()),
      estimate_(std::move(estimate)),
      span_(is_crowded                    ? crowded_span
            : source_.gub.nested_rows > 0 ? relaxed_span
                                          : first_span),
      reach_(span_),
      elastic_rows_(even_share(source_.rows() - source_.gub.nested_rows, source_.comm.rank(),
                               source_.comm.size())) {
  const Range nested = {source_.rows() - source_.gub.nested_rows, source_.rows()};
  for (Index row = 0; row < source_.gub.size() && nested.size() > 0; ++row) {
    const auto [first, end] = source_.gub.columns(row);
    bool is_host = false;
    for (Index j = first; j < end; ++j) {
      source_.matrix.for_each_entry(j, nested, [&](Index /*i*/, double /*a*/) { is_host = true; });
    }
    for (Index j = first; j < end && is_host; ++j) wanted_.push_back(j);
  }
  take_undecided(estimate_.y);
}

// If even all the columns have needed an elastic one, the rows may well be in conflict.
bool UndecidedColumns::is_worthwhile() const {
  return !restriction_ ||
         (restrictions_ < most_restrictions &&
          source_.comm.sum(std::ssize(restriction_->columns())) + 2 * source_.rows() <
              source_.total_columns);
}

void UndecidedColumns::take_undecided(const Vector& y) {
  screen_.price(minimizing(source_, y));
  std::vector<Index> both;
  std::ranges::set_union(wanted_, screen_.undecided_columns(estimate_.x, span_),
                         std::back_inserter(both));
  wanted_ = std::move(both);
}

bool UndecidedColumns::grows_for(const Point& restricted, double noise) {
  if (uses_elastic_column(restricted)) {
    reach_ *= 2;
  } else if (!lacks_columns(restricted, noise)) {
    return false;
  }
  take_undecided(restricted.y);
  span_ *= 2;
  take_undecided(estimate_.y);
  return true;
}

DerivedModel UndecidedColumns::restricted_lp() {
  ++restrictions_;
  Model model = restriction_.emplace(source_, wanted_, estimate_.x, Restriction::Rows::all)
                    .unnumbered_model();
  for (auto i = narrow<std::int32_t>(elastic_rows_.begin); i < elastic_rows_.end; ++i) {
    const double penalty = source_.sense() * reach_ * screen_.row_radii()[i];
    model.add_column(estimate_.y[i] + penalty, 0, infinity, std::array{Entry{i, 1}});
    model.add_column(estimate_.y[i] - penalty, -infinity, 0, std::array{Entry{i, 1}});
  }
  return finished(
      std::move(model), [this](const Point& point) { return restore(point); },
      [this](const Point& point) { return derive(point); });
}

std::span<const Index> UndecidedColumns::columns_of(const ListedGub& gub) const {
  return std::span(restriction_->columns()).subspan(gub.places.begin, gub.places.size());
}

// A GUB row whose columns end at their bounds has a range of multipliers. The restricted LP's may
// lie in a part of that range which the fixed columns rule out.
Point UndecidedColumns::restore(const Point& restricted) {
  Point point = restriction_->extend(restricted);
  if (source_.gub.size() == 0) return point;
  screen_.price(minimizing(source_, point.y));
  for (const double multiplier : screen_.gub_multipliers(estimate_.x)) {
    point.y.push_back(source_.sense() * multiplier);
  }
  for (Index k = restriction_->first_gub_row(); const ListedGub& gub : restriction_->gub_rows()) {
    const double own = source_.sense() * restricted.y[k++];
    point.y[source_.rows() + gub.row] =
        source_.sense() * screen_.nearest_multiplier(gub.row, own, estimate_.x, columns_of(gub));
  }
  return point;
}

Point UndecidedColumns::derive(const Point& point) const {
  Point restricted = restriction_->restrict(point);
  restricted.x.resize(restricted.x.size() + 2 * elastic_rows_.size());
  return restricted;
}

double UndecidedColumns::elasticity(const Point& restricted, Index i) const {
  const Index first = std::ssize(restriction_->columns()) + 2 * (i - elastic_rows_.begin);
  return std::abs(restricted.x[first] + restricted.x[first + 1]);
}

bool UndecidedColumns::violates_rows(const Point& restricted, double tolerance) const {
  constexpr double margin = 30;  // For the test's allowance for rounding, and the LP's residual.
  bool any = false;
  for (Index i = elastic_rows_.begin; i < elastic_rows_.end; ++i) {
    const double side = source_.row_lower[i];
    any |= side == source_.row_upper[i] &&
           elasticity(restricted, i) > margin * tolerance * (1 + std::abs(side));
  }
  return source_.comm.any(any);
}

// Of a column's value and its reduced cost, each in its own unit, the one that stays is the larger.
bool UndecidedColumns::uses_elastic_column(const Point& restricted) const {
  bool any = false;
  for (Index i = elastic_rows_.begin; i < elastic_rows_.end; ++i) {
    const double radius = screen_.row_radii()[i];
    const double room = reach_ - std::abs(restricted.y[i] - estimate_.y[i]) / radius;
    any |= elasticity(restricted, i) * radius / typical_stake() > std::abs(room);
  }
  return source_.comm.any(any);
}

bool UndecidedColumns::lacks_columns(const Point& restricted, double tolerance) {
  Point point = restore(restricted);
  for (double& value : point.y) value *= source_.sense();
  screen_.price(point.y);
  const auto multipliers = std::span(point.y).subspan(source_.rows());

  // A multiplier that fixed columns have pushed out of its range shows at the undecided ones.
  constexpr double least_room = 1e-3;  // Of the row's range; less is an interior point's remains.
  bool is_pushed_out = false;
  for (Index k = restriction_->first_gub_row(); const ListedGub& gub : restriction_->gub_rows()) {
    const double multiplier = multipliers[gub.row];
    const double push = multiplier - source_.sense() * restricted.y[k++];
    for (const Index j : columns_of(gub)) {
      const double gain = std::copysign(1, push) * (multiplier - screen_.reduced_cost(j));
      const double room = push > 0 ? source_.upper[j] - point.x[j] : point.x[j] - source_.lower[j];
      is_pushed_out |=
          std::min(gain, std::abs(push)) > tolerance * (1 + std::abs(source_.cost[j])) &&
          room > least_room * screen_.range(gub.row);
    }
  }
  return source_.comm.any(is_pushed_out) ||
         screen_.is_violated(estimate_.x, multipliers, restriction_->columns(), tolerance);
}

}  // namespace widelp
