#include "transform/presolve/presolve.hpp"

#include <deque>
#include <memory>
#include <utility>

#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "transform/dualize.hpp"
#include "transform/presolve/parallel_columns.hpp"
#include "transform/presolve/rules.hpp"
#include "transform/presolve/substitution.hpp"

namespace widelp {
namespace {

constexpr int most_rounds = 30;
constexpr int most_substitutions = 4;      ///< Each keeps a copy of the model.
constexpr double least_round_gain = 0.01;  ///< Of a large model: less does not pay another round.
/// Below this many non-zeros presolve costs nothing worth saving, and any reduction is taken.
constexpr double small_model = 1e5;
/// Otherwise this share of the non-zeros must go, or half this share of the rows.
constexpr double worthwhile_share = 0.15;

/// Whether a row may define a part of the objective, by a free column of its own on this rank.
bool may_define_objective(const Model& model) {
  bool does = false;
  const auto is_free = [](Index /*j*/, double lower, double upper) {
    return upper - lower == infinity && lower < 0 && upper > 0;
  };
  for_each_where(model, {0, model.local_columns()}, is_free,
                 [&](Index j) { does |= model.cost[j] != 0 && model.matrix.length(j) <= 2; });
  return does;
}

/// Collective. Whether one column in `stride` shows enough that the rules would remove. A row's
/// sample may look forcing, redundant or short though the row is not; that costs one sweep.
bool sample_is_promising(const Model& model, Index stride) {
  std::vector<RowReach> reaches(model.rows());
  RowFingerprints fingerprints(model);
  double settled = may_define_objective(model) ? infinity : 0;
  for (const Index j : sample_columns(model, stride)) {
    const double lower = model.lower[j];
    const double upper = model.upper[j];
    Locks locks;
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      locks.add(a, model.row_lower[i], model.row_upper[i]);
      reaches[i].add(a, lower, upper);
    });
    fingerprints.add(j, [](Index /*i*/) { return true; });
    if (std::isfinite(dominant_value(model.sense() * model.cost[j], lower, upper, locks))) {
      settled += to_double(model.matrix.length(j));
    }
  }
  reaches.push_back({.length = settled});  // It rides along.
  sum_reaches(model.comm, reaches);
  settled = reaches.back().length;

  double sampled = 0;
  double short_rows = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    RowReach whole = reaches[i];
    sampled += whole.length;
    short_rows += whole.length <= 1 ? 1 : 0;
    whole.least.sum *= to_double(stride);
    whole.most.sum *= to_double(stride);
    const RowKind kind = classify_row(whole, model.row_lower[i], model.row_upper[i], 0);
    if (kind == RowKind::redundant) settled += whole.length;
    if (kind == RowKind::forced_least || kind == RowKind::forced_most) settled += 2 * whole.length;
  }
  // Rows are worth removing for their own sake only where a factorization outweighs a pass.
  const double m = to_double(model.rows());
  return settled > worthwhile_share * sampled ||
         (short_rows > m / 4 && m * m * m > 100 * to_double(model.total_nonzeros)) ||
         to_double(std::ssize(fingerprints.suspects(model.comm))) > m / 4;
}

/// Collective. Of the entries that are not of elastic columns.
bool is_mostly_boxed(const Model& model) {
  Index balance = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const Index length = model.matrix.length(j);
    if (length > 1) balance += model.upper[j] - model.lower[j] < infinity ? length : -length;
  }
  return model.comm.sum(balance) > 0;
}

bool is_worth_sweeping(const Model& model) {
  constexpr Index least_stride = 24;  // A denser sample would cost a good part of the sweep.
  if (to_double(model.total_nonzeros) < small_model) return true;
  // Its dual is presolved instead, with far fewer rows. But only boxes show that rows are
  // redundant.
  if (is_tall(model)) return is_mostly_boxed(model);
  const Index stride = model.total_nonzeros / (6 * model.rows() + 2000);
  return stride < least_stride || sample_is_promising(model, stride);
}

struct Size {
  double rows = 0;
  double columns = 0;
  double nonzeros = 0;
};

/// Whether the rows are many enough for their removal to repay some passes over the columns.
bool has_short_rows(const Size& size) {
  constexpr double long_row = 15;
  return size.nonzeros < small_model || size.nonzeros < long_row * size.rows;
}

/// Collective. Returns what is left.
Size survey(Reduction& r) {
  fix_columns_and_survey(r);
  Size size{.columns = r.model.comm.sum(to_double(std::ssize(r.kept_columns)))};
  for (Index i = 0; i < r.model.rows(); ++i) {
    size.rows += r.is_kept(i) ? 1 : 0;
    size.nonzeros += r.reaches[i].length;
  }
  return size;
}

/// The share of the rows or of the non-zeros that has gone, whichever counts for more.
double share_removed(const Size& before, const Size& after) {
  return std::max(2 * (before.rows - after.rows) / std::max(1.0, before.rows),
                  (before.nonzeros - after.nonzeros) / std::max(1.0, before.nonzeros));
}

/// Collective. Whether a copy of this size leaves most of the free memory to the solve.
bool copy_fits(const Model& model, const Size& size) {
  const double bytes = (12 * size.nonzeros + 48 * size.columns) / model.comm.size();
  return fits_on_each_rank(model.comm, bytes, 1.0 / 3);
}

/// The maps between the points of a model and of what presolve has left of it.
struct Postsolve {
  struct KeptRow {
    Index row;
    double least_dual;
    double most_dual;
  };

  const Model& model;
  std::vector<KeptRow> kept_rows;
  std::vector<Index> kept_columns;
  Point fixed;
  decltype(Reduction::undo) undo;
  std::vector<Multiple> merged_rows;

  [[nodiscard]] Point restore(const Point& reduced) const {
    Restoration restored{model, fixed};
    auto& [x, y] = restored.point;
    for (std::size_t k = 0; k < kept_columns.size(); ++k) x[kept_columns[k]] = reduced.x[k];
    for (std::size_t k = 0; k < kept_rows.size(); ++k) {
      const auto [row, least, most] = kept_rows[k];
      y[row] = clip(model.sense() * reduced.y[k], least, most);
    }
    for (auto step = undo.rbegin(); step != undo.rend(); ++step) (*step)(restored);
    for (double& value : y) value *= model.sense();
    return std::move(restored.point);
  }

  [[nodiscard]] Point reduce(const Point& point) const {
    Point reduced;
    for (const Index j : kept_columns) reduced.x.push_back(point.x[j]);
    Vector y = point.y;
    for (const auto& [row, leader, factor] : merged_rows) y[leader] += factor * y[row];
    for (const KeptRow& kept : kept_rows) reduced.y.push_back(y[kept.row]);
    return reduced;
  }
};

/// Collective. Copies what the last survey has left. The reduction is spent.
DerivedModel reduced_model(Reduction& r, const Size& size) {
  const Model& model = r.model;
  const auto maps = std::make_shared<Postsolve>(Postsolve{model});
  Model reduced(model.comm, std::llround(size.rows));
  reduced.maximize = model.maximize;
  reduced.offset = model.offset + model.sense() * model.comm.sum(r.own_offset);
  std::vector<std::int32_t> new_rows(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (!r.is_kept(i)) continue;
    new_rows[i] = narrow<std::int32_t>(maps->kept_rows.size());
    reduced.row_lower[new_rows[i]] = r.left_of(r.row_lower[i], i);
    reduced.row_upper[new_rows[i]] = r.left_of(r.row_upper[i], i);
    maps->kept_rows.push_back(
        {i, r.row_upper[i] < infinity ? -infinity : 0, r.row_lower[i] > -infinity ? infinity : 0});
  }
  std::vector<Entry> column;
  for_each_polling(model, std::ssize(r.kept_columns), r.poll, [&](Index k) {
    const Index j = r.kept_columns[k];
    column.clear();
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      if (r.is_kept(i)) column.push_back({new_rows[i], a});
    });
    reduced.add_column(model.sense() * r.cost(j), r.lower[j], r.upper[j], column);
  });
  reduced.number_columns();
  reduced.matrix.slice();
  maps->kept_columns = std::move(r.kept_columns);
  maps->fixed = {std::move(r.fixed_x), std::move(r.fixed_y)};
  maps->undo = std::move(r.undo);
  maps->merged_rows = std::move(r.merged_rows);
  return {std::move(reduced), [maps](const Point& point) { return maps->restore(point); },
          [maps](const Point& point) { return maps->reduce(point); }};
}

Size size_of(const Model& model) {
  return {to_double(model.rows()), to_double(model.total_columns), to_double(model.total_nonzeros)};
}

bool apply_quick_rules(Reduction& r) {
  bool changed = drop_redundant_rows(r);
  changed |= apply_forcing_rows(r, r.kept_columns);
  changed |= apply_singleton_rows(r, r.kept_columns);
  changed |= absorb_slack_columns(r);
  return changed;
}

/// Collective. Applies the rules that leave the entries as they are. `no_optimum` is set if one
/// finds that there is none.
std::optional<DerivedModel> shrink(const Model& model, const std::function<void()>& poll,
                                   bool& no_optimum) {
  const Size whole = size_of(model);
  const bool is_small = whole.nonzeros < small_model;
  Reduction reduction(model, poll);
  Size size = survey(reduction);
  const auto gains = [&] {
    const Size before = std::exchange(size, survey(reduction));
    return is_small || share_removed(before, size) >= least_round_gain;
  };
  const auto run_rounds = [&] {
    for (int round = 0; round < most_rounds && !reduction.no_optimum; ++round) {
      if (!apply_quick_rules(reduction) || !gains()) break;
    }
  };
  run_rounds();
  for (const auto rule : {follow_chains, merge_parallel_rows, follow_chains}) {
    if (reduction.no_optimum || (rule == follow_chains && !has_short_rows(size))) continue;
    if (rule(reduction) && gains()) run_rounds();
  }
  no_optimum = reduction.no_optimum;
  const bool pays = is_small
                        ? size.rows < whole.rows || size.columns < whole.columns
                        : share_removed(whole, size) >= worthwhile_share || reduction.costs_changed;
  if (no_optimum || !pays || !copy_fits(model, size)) return std::nullopt;
  return reduced_model(reduction, size);
}

/// Collective. Where many bounds are written as rows, those go before any survey, which would cost
/// far more for each row than for each entry.
std::optional<DerivedModel> take_bounds_from_rows(const Model& model,
                                                  const std::function<void()>& poll) {
  const Size whole = size_of(model);
  if (whole.nonzeros < small_model || whole.rows < worthwhile_share * whole.columns) return {};
  constexpr Index entry = Index{1} << 32;  // Slacks are counted below it.
  std::vector<Index> counts(model.rows());
  std::vector<Reduction::Singleton> slacks;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const bool is_slack = model.matrix.length(j) == 1 && model.cost[j] == 0;
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      if (is_slack) slacks.push_back({j, i, a});
      if (counts[i] <= entry + 1) counts[i] += is_slack ? 1 : entry;
    });
  }
  model.comm.sum_each(counts);
  const auto is_bound = [&](Index i) { return counts[i] == entry || counts[i] == entry + 1; };
  const auto bounds =
      to_double(std::ranges::count(counts, entry) + std::ranges::count(counts, entry + 1));
  const Size size = {whole.rows - bounds, whole.columns, whole.nonzeros - bounds};
  if (bounds < whole.rows / 4 || !copy_fits(model, size)) return std::nullopt;

  Reduction r(model, poll);
  std::erase_if(slacks, [&](const auto& slack) { return !is_bound(slack.row); });
  r.singletons = std::move(slacks);
  if (absorb_slack_columns(r)) std::erase_if(r.kept_columns, [&](Index j) { return r.is_gone[j]; });
  for (Index i = 0; i < model.rows(); ++i) {
    if (is_bound(i)) r.kinds[i] = RowKind::singleton;
  }
  apply_singleton_rows(r, r.kept_columns);
  for (const Index j : r.kept_columns) r.no_optimum |= r.lower[j] > r.upper[j];
  if (model.comm.any(r.no_optimum)) return std::nullopt;
  return reduced_model(r, size);
}

/// Collective.
std::optional<DerivedModel> substitute(const Model& model, const std::function<void()>& poll) {
  const Size size = size_of(model);
  if (!has_short_rows(size) || !copy_fits(model, size)) return std::nullopt;
  const double share = size.nonzeros < small_model ? least_round_gain : worthwhile_share / 2;
  return substitute_columns(model, 1 + std::llround(share * size.rows), poll);
}

/// One model after another, each derived from the last, as if it were one step.
DerivedModel joined(const std::shared_ptr<std::deque<DerivedModel>>& steps) {
  return {std::move(steps->back().model),
          [steps](Point point) {
            for (auto step = steps->rbegin(); step != steps->rend(); ++step)
              point = step->restore(point);
            return point;
          },
          [steps](Point point) {
            for (const DerivedModel& step : *steps) point = step.derive(point);
            return point;
          }};
}

}  // namespace

std::optional<DerivedModel> presolve(const Model& model, const std::function<void()>& poll) {
  const auto steps = std::make_shared<std::deque<DerivedModel>>();
  const auto last = [&]() -> const Model& { return steps->empty() ? model : steps->back().model; };
  const auto take = [&](std::optional<DerivedModel> step) {
    if (step) steps->push_back(std::move(*step));
    return step.has_value();
  };
  bool no_optimum = false;
  take(take_bounds_from_rows(model, poll));
  for (int round = 0; is_worth_sweeping(last()); ++round) {
    if (round == 0 && !is_tall(last()) && copy_fits(last(), size_of(last())))
      take(merge_parallel_columns(last()));
    take(shrink(last(), poll, no_optimum));
    if (no_optimum || round == most_substitutions || !take(substitute(last(), poll))) break;
  }
  if (no_optimum || steps->empty()) return std::nullopt;
  return steps->size() == 1 ? std::move(steps->front()) : joined(steps);
}

}  // namespace widelp
