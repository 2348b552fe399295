// A singleton column without a cost widens its row. One with a cost makes its row an equation that
// defines it, and both go, if the other columns cannot push it out of its bounds.
#include <array>

#include "model/vector_math.hpp"
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

/// A larger multiplier, moved into the costs, would swallow their digits.
constexpr double largest_substituted_dual = 1e7;

/// The bounds that a row gets when a singleton column becomes its slack, and its multiplier.
using Absorption = std::array<double, 3>;

/// Such a column must bring its row's activity into [row_lower, row_upper].
struct Slack {
  Reduction::Singleton entry;
  double lower;
  double upper;
  double row_lower;
  double row_upper;
};

std::optional<Absorption> absorption(const Reduction& r, const Reduction::Singleton& singleton) {
  const auto [j, i, a] = singleton;
  if (!r.is_kept(i)) return std::nullopt;
  const double least = a * (a > 0 ? r.lower[j] : r.upper[j]);
  const double most = a * (a > 0 ? r.upper[j] : r.lower[j]);
  const double dual = r.cost(j) / a;
  if (dual == 0) return Absorption{r.row_lower[i] - most, r.row_upper[i] - least, 0};
  if (std::abs(dual) > largest_substituted_dual) return std::nullopt;

  const double side = r.left_of(dual > 0 ? r.row_lower[i] : r.row_upper[i], i);
  RowReach others = r.reaches[i];
  others.add(a, r.lower[j], r.upper[j], -1);
  if (std::isinf(side) || side - others.most.value_or(infinity) < least ||
      side - others.least.value_or(-infinity) > most) {
    return std::nullopt;
  }
  return Absorption{-infinity, infinity, dual};
}

void undo_slacks(const std::vector<Slack>& slacks, Restoration& restored) {
  auto& [model, point, own_activity] = restored;
  if (own_activity.empty()) {
    own_activity.resize(model.rows());
    model.matrix.add_product(point.x, own_activity);
  }
  Vector activity = own_activity;
  model.comm.sum_each(activity);
  for (const auto& [entry, lower, upper, row_lower, row_upper] : slacks) {
    const double rest = activity[entry.row];
    const double idle = clip(0, lower, upper);
    const double with_idle = rest + entry.coefficient * idle;
    const double wanted = clip(with_idle, row_lower, row_upper);
    const double value =
        wanted == with_idle ? idle : clip((wanted - rest) / entry.coefficient, lower, upper);
    point.x[entry.column] = value;
    model.matrix.for_each_entry(entry.column,
                                [&](Index i, double a) { restored.own_activity[i] += a * value; });
  }
}

}  // namespace

// Each row takes at most one column a round: the last that is fit, whatever the ranks.
bool absorb_slack_columns(Reduction& reduction) {
  Reduction& r = reduction;
  const Model& model = r.model;
  Vector claims(model.rows(), -1);
  for (const auto& singleton : r.singletons) {
    if (!absorption(r, singleton)) continue;
    claims[singleton.row] = to_double(model.first_column + singleton.column);
  }
  if (model.comm.all(std::ranges::count(claims, -1) == model.rows())) return false;
  model.comm.max_each(claims);

  std::vector<Slack> slacks;
  Vector news =
      long_vector(3 * model.rows());  // For each claimed row, from the rank that owns the column.
  for (const auto& singleton : r.singletons) {
    const auto [j, i, a] = singleton;
    if (claims[i] != to_double(model.first_column + j)) continue;
    std::ranges::copy(absorption(r, singleton).value(), &news[3 * i]);
    const double dual = news[3 * i + 2];
    const double from = dual < 0 ? r.row_upper[i] : r.row_lower[i];
    const double to = dual > 0 ? r.row_lower[i] : r.row_upper[i];
    slacks.push_back({singleton, r.lower[j], r.upper[j], from, to});
    if (dual != 0) r.own_offset += dual * r.left_of(from, i);
    r.is_gone[j] = true;
  }
  model.comm.sum_each(news);
  for (Index i = 0; i < model.rows(); ++i) {
    if (claims[i] < 0) continue;
    r.row_lower[i] = news[3 * i];
    r.row_upper[i] = news[3 * i + 1];
    r.fixed_y[i] = news[3 * i + 2];
    r.costs_changed |= r.fixed_y[i] != 0;
    if (r.row_lower[i] == -infinity && r.row_upper[i] == infinity) r.kinds[i] = RowKind::removed;
  }
  r.undo.emplace_back([kept = std::move(slacks)](Restoration& point) { undo_slacks(kept, point); });
  return true;
}

}  // namespace widelp
