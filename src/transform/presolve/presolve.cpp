#include "transform/presolve/presolve.hpp"

#include <array>
#include <memory>

#include "parallel/memory.hpp"
#include "transform/presolve/first_look.hpp"
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

/// A gathered model gives the rules more to work on, but every rank then does all the work. These
/// many non-zeros take about a second, and a twentieth of one, which a wide model's solve can bear.
constexpr Index largest_gathered = 20'000'000;
constexpr Index largest_gathered_wide = 1'000'000;
constexpr Index work_between_polls = 20'000'000;  // Entries read.
constexpr double least_round_gain = 0.05;         // Less gives a pass too little that is new.

struct Size {
  double rows = 0;
  double columns = 0;
  double nonzeros = 0;

  /// The share that has gone of the rows, the columns or the non-zeros, whichever is greatest.
  [[nodiscard]] double gain_from(const Size& before) const {
    const auto share = [](double now, double was) { return (was - now) / std::max(1.0, was); };
    return std::max({share(rows, before.rows), share(columns, before.columns),
                     share(nonzeros, before.nonzeros)});
  }
};

Size size_of(const Model& model) {
  return {to_double(model.total_rows()), to_double(model.total_columns),
          to_double(model.total_nonzeros)};
}

bool answers_for(const Reduction& r, Id i) {
  return !r.rows.is_gone(i) && (!r.row[i].is_shared || r.model.comm.is_root());
}

/// Collective.
Size size_of(const Reduction& r) {
  std::array<Index, 3> counts{};
  for (Id i = 0; i < r.rows.count(); ++i) counts[0] += answers_for(r, i) ? 1 : 0;
  for (Id j = 0; j < r.columns.count(); ++j) {
    counts[1] += r.columns.is_gone(j) || j >= r.first_piece() ? 0 : 1;
    counts[2] += r.columns.length(j);
  }
  if (!r.postsolve.is_gathered) r.model.comm.sum_each(counts);
  return {to_double(counts[0]), to_double(counts[1]), to_double(counts[2])};
}

/// Collective. Whether a share of the model over so many ranks, by rows, by columns and as it is
/// left, takes at most half of the free memory.
bool fits(const Model& model, int ranks) {
  const Size size = size_of(model);
  const double rows =
      model.row_space.is_split ? model.comm.max(to_double(model.rows())) : size.rows;
  return fits_on_each_rank(model.comm,
                           (50 * size.nonzeros + 130 * size.columns) / ranks + 160 * rows, 0.5);
}

void visit_row(Reduction& r, Id i) {
  if (r.rows.is_gone(i) || r.row[i].is_shared) return;
  const RowReach reach = r.survey(i);
  if (settle_row(r, i, reach) || substitute_doubleton(r, i)) return;
  // Its new reach or length may let a column be substituted.
  if (r.columns.is_untouched()) return;
  if (r.rows.length(i) == 2) return r.rows.touch_across(i);
  if (!reach.may_imply_bounds()) return;
  for (const auto [j, a] : r.rows[i]) {
    const Interval bounds = r.column[j].bounds;
    const Interval needed = needed_of(bounds, r.implied_bounds(j, a, r.row[i].sides, reach));
    if (needed.lower < bounds.lower || needed.upper > bounds.upper) r.columns.touch(j);
  }
}

void visit_column(Reduction& r, Id j) {
  if (r.columns.is_gone(j) || r.column[j].is_shared) return;
  r.columns.forget_changes(j);
  Locks locks;
  for (const auto [i, a] : r.columns[j])
    locks.add(i, a, r.row[i].sides.lower, r.row[i].sides.upper);
  if (settle_column(r, j, locks)) return;
  if (r.columns.length(j) == 1) {
    const Id i = r.columns.front(j).first;
    if (r.row[i].is_shared) return;
    if (const auto slack = as_slack(r, j, r.reach(i))) return absorb_slack(r, *slack);
  }
  substitute_column(r, j, locks);
}

/// Applies the rules in order of cost. Its functions are collective.
class Presolver {
 public:
  Presolver(Reduction& r, const std::function<void()>& poll) : r_(r), poll_(poll) {}

  /// Returns what is left, unless there is no optimum. A pass is repeated once the others have
  /// removed enough to give it something new.
  std::optional<Size> run(bool is_thorough) {
    constexpr int most_rounds = 20;
    struct Pass {
      void (*apply)(Reduction&);
      std::optional<Size> left;
    };
    std::vector<Pass> passes = {{merge_parallel_rows}};
    if (is_thorough)
      passes.insert(passes.end(), {{merge_parallel_columns}, {apply_dual_bounds}, {sparsify}});
    if (!r_.postsolve.is_gathered && r_.model.comm.size() > 1) share_rows(r_);
    if (!settle()) return std::nullopt;
    Size size = size_of(r_);
    for (int round = 0; round < most_rounds; ++round) {
      for (auto& [apply, left] : passes) {
        if (left && size.gain_from(*left) < least_round_gain) continue;
        apply(r_);
        if (!settle()) return std::nullopt;
        left = size = size_of(r_);
      }
    }
    return size;
  }

 private:
  /// Visits this rank's lines until none is due, or it is time to poll. Returns whether any is
  /// left.
  bool visit_lines() {
    const Index limit = r_.matrix.work() + work_between_polls;
    const auto goes_on = [&] { return r_.matrix.work() < limit && !r_.no_optimum; };
    Lines& rows = r_.rows;
    Lines& columns = r_.columns;
    while (goes_on()) {
      if (!rows.has_due() && !columns.has_due() &&
          (r_.matrix.work() > patience_ ||
           !(rows.make_deferred_due() || columns.make_deferred_due()))) {
        return false;
      }
      // In waves, so that a line takes many changes in one visit.
      rows.start_wave();
      while (rows.has_due() && goes_on()) visit_row(r_, rows.take_due());
      for (Index left = columns.start_wave(); left > 0 && goes_on(); --left)
        visit_column(r_, columns.take_due());
    }
    return true;
  }

  /// Follows every cascade to its end. Returns false if there is no optimum.
  bool settle() {
    constexpr int most_exchanges = 30;
    const Communicator& comm = r_.model.comm;
    for (int exchange = 0;; ++exchange) {
      std::array<double, 2> news{};
      do {
        if (poll_) poll_();
        news = {visit_lines() ? 1.0 : 0.0, r_.no_optimum ? 1.0 : 0.0};
        comm.max_each(news);
        if (news[1] > 0) return false;
      } while (news[0] > 0);
      if (r_.shared_rows.empty()) return true;
      if (exchange == most_exchanges) break;
      if (!comm.any(settle_shared_rows(r_) || r_.rows.has_due() || r_.columns.has_due()))
        return true;
    }
    survey_shared_rows(r_);
    return true;
  }

  Reduction& r_;
  const std::function<void()>& poll_;
  /// The work after which a few changes no longer earn a long line a visit: each could start the
  /// next link of a cascade, at the cost of the whole line.
  Index patience_ = 1'000'000 + 100 * r_.model.total_nonzeros;
};

/// Collective. Of all ranks, in order. Of a split model, the rank's own and then the shared ones.
std::vector<Postsolve::KeptRow> kept_rows(const Reduction& r) {
  std::vector<Postsolve::KeptRow> kept;
  if (r.model.row_space.is_split) {
    for (Id i = 0; i < r.rows.count(); ++i) {
      if (!r.rows.is_gone(i))
        kept.push_back({i, !r.row[i].is_shared, r.row[i].sides, r.row[i].shift});
    }
    std::stable_partition(kept.begin(), kept.end(), [](const auto& row) { return row.is_own; });
    return kept;
  }
  for (Id i = 0; i < r.rows.count(); ++i) {
    if (answers_for(r, i)) kept.push_back({i, true, r.row[i].sides, r.row[i].shift});
  }
  if (r.postsolve.is_gathered || r.model.comm.size() == 1) return kept;
  kept = r.model.comm.gather_joined<Postsolve::KeptRow>(kept);
  std::ranges::sort(kept, {}, &Postsolve::KeptRow::row);
  for (auto& row : kept) row.is_own = answers_for(r, row.row);
  return kept;
}

void copy_column(const Reduction& r, Id j, const std::vector<Id>& new_rows,
                 std::vector<Entry>& entries) {
  entries.resize(r.columns.length(j));
  for (Entry* next = entries.data(); const auto [i, a] : r.columns[j]) *next++ = {new_rows[i], a};
  if (!std::ranges::is_sorted(entries, {}, &Entry::row)) canonicalize(entries);
}

/// Collective. What is left of the pieces. The costs that they have gained go to their columns.
ColumnMatrix join_pieces(Reduction& r, const std::vector<Id>& new_rows, Index rows) {
  ColumnMatrix pieces(rows);
  Vector gained;
  std::vector<Entry> entries;
  for (Id j = r.first_piece(); j < r.columns.count(); ++j) {
    copy_column(r, j, new_rows, entries);
    pieces.append(entries);
    gained.push_back(r.column[j].cost);
  }
  r.model.comm.sum_each(gained);
  for (Index k = 0; k < r.model.row_space.dense_columns.end; ++k)
    r.column[k].cost = sum_or_zero(r.column[k].cost, gained[k]);
  return pieces;
}

/// Collective. A gathered model's columns are dealt out evenly. The reduction is spent.
DerivedModel reduced_model(Reduction& r, const Size& size, const std::function<void()>& poll) {
  const Model& model = r.model;
  const Communicator& comm = model.comm;
  const auto maps = std::make_shared<Postsolve>(Postsolve{model, r.postsolve.is_gathered});
  maps->kept_rows = kept_rows(r);
  Model reduced(comm, std::ssize(maps->kept_rows));
  reduced.maximize = model.maximize;
  reduced.offset =
      model.offset + model.sense() * (maps->is_gathered ? r.offset : comm.sum(r.offset));
  bool needs_matrix = false;
  std::vector<Id> new_rows(model.rows());
  for (Id k = 0; const auto& kept : maps->kept_rows) {
    reduced.row_lower[k] = kept.sides.lower;
    reduced.row_upper[k] = kept.sides.upper;
    needs_matrix |= r.row[kept.row].needs_activity;
    new_rows[kept.row] = k++;
  }
  for (Id j = 0; j < r.first_piece(); ++j) {
    if (!r.columns.is_gone(j)) maps->kept_columns.push_back(j);
  }
  const Index count = std::ssize(maps->kept_columns);
  const Range own =
      maps->is_gathered ? even_share(count, comm.rank(), comm.size()) : Range{0, count};
  reduced.matrix.reserve(own.size(), std::llround(size.nonzeros / comm.size()));
  if (model.row_space.is_split) {
    const Index local = std::ranges::count(maps->kept_rows, true, &Postsolve::KeptRow::is_own);
    reduced.row_space = {true, local, model.row_space.dense_columns,
                         join_pieces(r, new_rows, reduced.rows())};
    maps->row_space = reduced.row_space;
  }
  std::vector<Entry> entries;
  for_each_polling(model, own.size(), poll, [&](Index k) {
    const Id j = maps->kept_columns[own.begin + k];
    const Reduction::Column& column = r.column[j];
    copy_column(r, j, new_rows, entries);
    reduced.add_column(model.sense() * column.cost, column.bounds.lower, column.bounds.upper,
                       entries);
    needs_matrix |= column.needs_price;
  });
  DerivedModel derived = finished(
      std::move(reduced), [maps](const Point& point) { return maps->restore(point); },
      [maps](const Point& point) { return maps->derive(point); });
  maps->own_columns = own;
  maps->steps = std::move(r.postsolve.steps);
  maps->entries = std::move(r.postsolve.entries);
  maps->fixed_x = std::move(r.postsolve.fixed_x);
  if (comm.any(needs_matrix)) {
    maps->matrix = derived.model.matrix;
    maps->costs.resize(own.size());
    for (Index k = 0; k < own.size(); ++k) maps->costs[k] = model.sense() * derived.model.cost[k];
  }
  return derived;
}

}  // namespace

std::optional<DerivedModel> presolve(const Model& model, const std::function<void()>& poll,
                                     Vector* farkas_ray) {
  const FirstLook look = take_first_look(model);
  if (!look.is_promising) return std::nullopt;
  if (!model.row_space.is_split &&
      model.total_nonzeros <= (look.is_wide ? largest_gathered_wide : largest_gathered) &&
      fits(model, 1)) {
    return apply_rules(model, Effort::gathered, poll, farkas_ray);
  }
  if (!fits(model, model.comm.size())) return std::nullopt;
  return apply_rules(model, look.is_wide ? Effort::canonical : Effort::distributed, poll,
                     farkas_ray);
}

std::optional<DerivedModel> apply_rules(const Model& model, Effort effort,
                                        const std::function<void()>& poll, Vector* farkas_ray) {
  constexpr double least_gain = 0.01;  // Of a large model: less does not pay for the copy.
  Reduction r(model, effort == Effort::gathered && model.comm.size() > 1, poll);
  const std::optional<Size> size = Presolver(r, poll).run(effort != Effort::canonical);
  if (farkas_ray != nullptr && model.comm.any(r.is_infeasible))
    *farkas_ray = r.postsolve.farkas_ray();
  if (!size) return std::nullopt;
  const Size whole = size_of(model);
  const double gain = size->gain_from(whole);
  if (gain <= (model.total_nonzeros < small_presolve ? 0 : least_gain) &&
      !model.comm.any(r.costs_changed))
    return std::nullopt;
  return reduced_model(r, *size, poll);
}

}  // namespace widelp
