#include "sifting/policy.hpp"

#include <cmath>

#include "model/standard_form.hpp"

namespace widelp {
namespace {

constexpr Index own_slack = -1;  // In place of a column's number.
constexpr Index no_column = -2;

/// NaN for a row that has two, or none.
Vector sides_of(const Model& model) {
  Vector sides(model.rows());
  std::ranges::transform(model.row_lower, model.row_upper, sides.begin(), [](double l, double u) {
    if (l == u || (u == infinity && l > -infinity)) return l;
    return l == -infinity && u < infinity ? u : std::nan("");
  });
  return sides;
}

/// A row whose side is zero goes with most of the others.
Vector signs_of(Vector sides) {
  double balance = 0;
  for (const double side : sides) balance += side > 0 ? 1 : side < 0 ? -1 : 0;
  for (double& side : sides) side = std::copysign(1.0, side != 0 ? side : balance);
  return sides;
}

/// The way in which a column leaves zero, or 0 if it has no bound there.
double direction_of(double lower, double upper) { return lower == 0 ? 1 : upper == 0 ? -1 : 0; }

struct Home {
  int count = 0;  ///< Of the rows that the column feeds. The rest is of the last.
  Index row = 0;
  double yield = 0;
};

Home home_of(const Model& model, std::span<const double> signs, Index j) {
  const double direction = direction_of(model.lower[j], model.upper[j]);
  Home home;
  model.matrix.for_each_entry(j, [&](Index i, double a) {
    const double yield = direction * signs[i] * a;
    home.count += yield > 0 ? 1 : 0;
    home.row = yield > 0 ? i : home.row;
    home.yield = std::max(home.yield, yield);
  });
  return home;
}

}  // namespace

bool sample_is_leontief(const Model& model) {
  constexpr Index sampled = 500;
  const Vector sides = sides_of(model);
  const Vector signs = signs_of(sides);
  const auto suits = [&](Index j) {
    return direction_of(model.lower[j], model.upper[j]) != 0 && home_of(model, signs, j).count <= 1;
  };
  return model.comm.all(
      std::ranges::none_of(sides, [](double side) { return std::isnan(side); }) &&
      std::ranges::all_of(sample_columns(model, model.total_columns / sampled), suits));
}

/// This rank's best column for each row.
struct Policy::Candidates {
  Vector gains;  ///< For a unit of the row; −infinity where there is no column.
  std::vector<Index> columns;
};

Policy::Policy(const Model& model)
    : model_(model),
      sides_(sides_of(model)),
      signs_(signs_of(sides_)),
      columns_(model.rows(), no_column),
      costs_(model.rows()),
      entries_(model.rows()) {}

Policy::Candidates Policy::price(std::span<const double> y, double cutoff) const {
  const auto timer = model_.comm.time(Phase::pricing);
  Candidates best{Vector(model_.rows(), -infinity), std::vector<Index>(model_.rows(), own_slack)};
  for (Index i = 0; i < model_.rows() && model_.comm.is_root(); ++i) {
    const bool may_fall_short =
        std::isinf(signs_[i] > 0 ? model_.row_lower[i] : model_.row_upper[i]);
    if (may_fall_short && signs_[i] * y[i] > cutoff) best.gains[i] = signs_[i] * y[i];
  }
  Vector products(ColumnMatrix::tile_columns);
  for (Index t = 0; t < model_.matrix.tiles(); ++t) {
    const Range tile = model_.matrix.tile(t);
    model_.matrix.tile_products(t, y, products);
    const auto gain_of = [&, sense = model_.sense()](Index j, double lower, double upper) {
      return direction_of(lower, upper) * (products[j - tile.begin] - sense * model_.cost[j]);
    };
    const auto gains = [&](Index j, double lower, double upper) {
      return gain_of(j, lower, upper) > cutoff * (1 + std::abs(model_.cost[j]));
    };
    for_each_where(model_, tile, gains, [&](Index j) {
      if (model_.lower[j] == model_.upper[j]) return;
      const Home home = home_of(model_, signs_, j);
      const double gain = gain_of(j, model_.lower[j], model_.upper[j]);
      if (home.count != 1 || !(gain / home.yield > best.gains[home.row])) return;
      best.gains[home.row] = gain / home.yield;
      best.columns[home.row] = model_.first_column + j;
    });
  }
  return best;
}

// Of equal gains, the first column's counts, on whichever rank that is.
Policy::Change Policy::adopt(const Candidates& own) {
  struct Head {
    Index row;
    Index column;
    Index length;
    double cost;
    double gain;
  };
  Vector best_gains = own.gains;
  model_.comm.max_each(best_gains);
  std::vector<Head> heads;
  std::vector<Entry> entries;
  std::vector<Entry> column;
  for (Index i = 0; i < model_.rows(); ++i) {
    if (own.gains[i] == -infinity || own.gains[i] < best_gains[i]) continue;
    const Index j = own.columns[i] - model_.first_column;
    const bool is_slack = own.columns[i] == own_slack;
    column = {{narrow<std::int32_t>(i), signs_[i]}};
    if (!is_slack) model_.matrix.copy_column(j, column);
    const double cost = is_slack ? 0 : model_.sense() * model_.cost[j];
    heads.push_back({i, own.columns[i], std::ssize(column), cost, own.gains[i]});
    entries.insert(entries.end(), column.begin(), column.end());
  }
  heads = model_.comm.gather_joined<Head>(heads);
  entries = model_.comm.gather_joined<Entry>(entries);

  Change change;
  std::vector<bool> is_served(model_.rows());
  auto next = entries.begin();
  for (const auto& [i, number, length, cost, gain] : heads) {
    const auto first = std::exchange(next, next + length);
    if (is_served[i]) continue;
    is_served[i] = true;
    if (std::exchange(columns_[i], number) == number) continue;
    costs_[i] = cost;
    entries_[i].assign(first, next);
    ++change.rows;
    change.violation = std::max(change.violation, std::abs(gain) / (1 + std::abs(cost)));
  }
  return change;
}

std::optional<Policy::Change> Policy::improve(std::span<const double> y, double tolerance) {
  const auto is_complete = [&] { return std::ranges::count(columns_, no_column) == 0; };
  const Change change = adopt(price(y, is_complete() ? tolerance : -infinity));
  return is_complete() ? std::optional(change) : std::nullopt;
}

Vector Policy::to_columns(std::span<const double> values) const {
  Vector x = resting_point(model_).x;
  for (Index i = 0; i < model_.rows(); ++i) {
    const Index j = columns_[i] - model_.first_column;
    if (j >= 0 && j < std::ssize(x)) x[j] = clip(values[i], model_.lower[j], model_.upper[j]);
  }
  return x;
}

}  // namespace widelp
