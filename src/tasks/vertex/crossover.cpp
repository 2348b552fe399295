#include "tasks/vertex/crossover.hpp"

#include <fmt/format.h>

#include <cmath>

#include "certify/basis.hpp"
#include "certify/optimality.hpp"
#include "model/counted.hpp"
#include "model/selection.hpp"
#include "parallel/memory.hpp"
#include "tasks/rounding.hpp"
#include "tasks/vertex/restricted_lp.hpp"
#include "tasks/vertex/ties.hpp"

namespace widelp {
namespace {

// Sizes, in columns for each row.
constexpr double pushed_ties = 0.25;  // Beyond so many, a solve is quicker than a pivot for each.
constexpr double priced_columns = 1;  // Admitted in a round.
constexpr double most_columns = 6;    // On rank 0.
constexpr double spare_rows = 200;    // Counted on top, so that few rows cost few passes.

constexpr Index tall_rows = 5;         // For each column. Then few of them can ever bind.
constexpr Index watched_rows = 2;      // Of those, beside the binding ones, in a re-solve.
constexpr Index first_candidates = 3;  // For each place that the face leaves empty in a basis.
/// However many rows there are. Many pushes move far, and break the rows and columns that they do
/// not see.
constexpr Index most_pushed_ties = 300;
constexpr Index few_nonzeros = 100'000;  // Clp factors a basis of these in milliseconds.
/// For a vertex that has passed the test. A degenerate one can take far more pivots than it took.
constexpr double most_refinement_cost = 2e8;
constexpr double most_refinement_cost_if_small = 1e9;
constexpr int most_rounds = 200;
constexpr int most_shunnings = 3;  // The vertex that one leads to may miss other bounds.
constexpr double seconds_between_notes = 2;
/// Clp's tolerance is absolute. It starts at this share of ours, and falls by as much, down to the
/// least that Clp can work with, whenever its optimum fails our test.
constexpr double tolerance_share = 0.1;
constexpr double least_tolerance = 1e-12;

Index per_row(double columns, Index rows) {
  return std::llround(columns * (to_double(rows) + spare_rows));
}

/// Whether rank 0 may take all columns.
bool is_narrow(const Model& model) {
  return model.total_columns <= per_row(most_columns, model.rows());
}

bool has_idle_rows(const Model& model) { return model.rows() > tall_rows * model.total_columns; }

/// How many more variables lie off their bounds than a basis has room for.
Index surplus(const Model& model, const Face& face) {
  return model.comm.sum(std::ssize(face.columns)) +
         std::ranges::count(face.rows, BasisStatus::basic) - model.rows();
}

/// Those at a bound that have none of the face's columns, and so hold none of them in place.
Index untouched_rows(const Model& model, const Face& face) {
  std::vector<std::int32_t> is_touched(model.rows());
  for (const Index j : face.columns)
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) { is_touched[i] = 1; });
  model.comm.sum_each(is_touched);
  Index idle_rows = 0;
  for (Index i = 0; i < model.rows(); ++i)
    idle_rows += is_touched[i] == 0 && face.rows[i] != BasisStatus::basic ? 1 : 0;
  return idle_rows;
}

class Crossover {
 public:
  Crossover(const Model& model, const Result& near, RestrictedLp restricted, double tolerance,
            Control& control, PivotOrder order)
      : model_(model),
        near_(near),
        tolerance_(tolerance),
        control_(control),
        order_(order),
        restricted_(std::move(restricted)) {}

  /// `duals` are optimal, or empty.
  std::optional<Result> run(Index candidates, std::span<const double> duals) {
    try {
      return find_vertex(candidates, duals);
    } catch (const Stopped&) {
      if (!found_) throw;
      return succeed();
    }
  }

 private:
  std::optional<Result> find_vertex(Index candidates, std::span<const double> duals) {
    const bool is_resolve = duals.empty();
    admit_nearest(candidates);
    // The few columns that are left would come later, when the first duals can no longer guide.
    if (2 * restricted_.columns() > model_.total_columns) admit_nearest(model_.total_columns);
    for (int round = 1; round <= most_rounds; ++round) {
      control_.poll();
      if (!fits()) return fail("more is left undecided than one rank can hold");
      const Pivoting outcome = pivot(std::exchange(duals, {}));
      if (order_.most_cost < 0) return fail("it costs more than a new solve");
      if (!outcome.is_optimal) {
        if (widen() || (order_.is_for_user && take_more_care())) continue;
        return fail("the simplex method finds no optimum");
      }
      // Rows and columns take turns, so that each simplex method starts from a feasible basis.
      if (open_violated_rows()) continue;
      Result vertex = evaluate(model_, within_tolerance(restricted_.point()));
      const Index opened = restricted_.open_improving_rows();
      if (opened + admit_violated(vertex.reduced_costs) > 0) continue;
      vertex.basis = restricted_.basis();
      if (passes(vertex) || (care_ != Care::plain && passes_rounded_anew(vertex))) {
        if (!found_) note_size(round);
        if (order_.memory != nullptr && round == 1 && is_resolve && !is_narrow(model_))
          order_.memory->columns = restricted_.local_columns();
        found_ = std::move(vertex);
        if (outcome.is_exact || !order_.is_for_user) return succeed();
        order_.most_cost = std::min(
            order_.most_cost, is_small() ? most_refinement_cost_if_small : most_refinement_cost);
      }
      if (care_ == Care::refined && !found_ && ++shunnings_ <= most_shunnings &&
          restricted_.shun_missed_bounds(tolerance_)) {
        pivot({});
        continue;
      }
      if (take_more_care()) continue;
      if (found_) return succeed();
      simplex_tolerance_ *= tolerance_share;
      if (simplex_tolerance_ < least_tolerance) return fail("the vertex misses the tolerance");
    }
    return fail("the basis does not price out");
  }

  Pivoting pivot(std::span<const double> duals) {
    const Pivoting outcome =
        restricted_.optimize({simplex_tolerance_, care_, order_.most_cost,
                              order_.memory != nullptr ? &order_.memory->simplex : nullptr},
                             duals, [&] { poll(); });
    pivots_ += outcome.pivots;
    order_.most_cost -= outcome.cost;
    return outcome;
  }

  [[nodiscard]] bool passes(const Result& vertex) const {
    return meets(vertex.quality, tolerance_) &&
           (!order_.is_for_user ||
            basis_fault(model_, vertex, vertex.basis.value(), tolerance_).empty());
  }

  bool passes_rounded_anew(Result& vertex) const {
    vertex = evaluate(model_, rounded_anew(model_, {vertex.x, vertex.row_duals}, tolerance_));
    vertex.basis = restricted_.basis();
    return passes(vertex);
  }

  void poll() {
    control_.poll();
    if (control_.seconds() < last_note_ + seconds_between_notes) return;
    last_note_ = control_.seconds();
    control_.note(
        fmt::format("Pivoting on {}: {} so far", counted(restricted_.open_rows(), "row"),
                    counted(model_.comm.profile().work.pivots - earlier_pivots_, "pivot")));
  }

  [[nodiscard]] bool is_small() const { return model_.total_nonzeros <= few_nonzeros; }
  [[nodiscard]] Index room() const { return per_row(most_columns, model_.rows()); }

  [[nodiscard]] bool fits() const {
    const Index entries = restricted_.nonzeros();
    const double bytes = clp_entry_bytes * to_double(entries);
    // Asking the system costs more than a small restricted LP does.
    return restricted_.columns() <= room() && entries <= INT32_MAX &&
           (bytes < trifling_bytes ||
            model_.comm.all(!model_.comm.is_root() || bytes <= available_memory()));
  }

  [[nodiscard]] bool can_enter(Index j) const {
    return restricted_.is_fixed(j) && model_.lower[j] < model_.upper[j];
  }

  [[nodiscard]] Selection::Key key_of(Index j, double score) const {
    return Selection::key_of(score, model_.first_column + j);
  }

  /// For each unit that a nonbasic column moves.
  [[nodiscard]] double gain(Index j, const Vector& reduced_costs) const {
    const double d = model_.sense() * reduced_costs[j];
    const double x = restricted_.point().x[j];
    return x == model_.lower[j] ? -d : x == model_.upper[j] ? d : std::abs(d);
  }

  /// A re-solve has no use for them while its restricted LP prices out.
  const Vector& first_reduced_costs() {
    if (!near_.reduced_costs.empty()) return near_.reduced_costs;
    if (first_reduced_costs_.empty()) {
      first_reduced_costs_ = long_vector(model_.local_columns());
      model_.matrix.multiply_transposed(near_.row_duals, first_reduced_costs_);
      for (Index j = 0; j < model_.local_columns(); ++j)
        first_reduced_costs_[j] = model_.cost[j] - first_reduced_costs_[j];
    }
    return first_reduced_costs_;
  }

  Index admit(const std::vector<Index>& columns) {
    restricted_.admit(columns);
    return model_.comm.sum(std::ssize(columns));
  }

  /// The columns that were the closest to being basic at the point where we began.
  Index admit_nearest(Index count) {
    count = std::min(count, room() - restricted_.columns());
    if (count <= 0) return 0;
    const bool takes_all = restricted_.columns() + count >= model_.total_columns;
    Selection nearest({count});
    std::vector<Index> all;
    for (Index j = 0; j < model_.local_columns(); ++j) {
      if (!can_enter(j)) continue;
      takes_all ? all.push_back(j) : nearest.offer(key_of(j, -gain(j, first_reduced_costs())), j);
    }
    return admit(takes_all ? all : nearest.chosen_columns(model_.comm));
  }

  /// Mending some rows breaks others, and each new start of Clp costs as much as its rows do. So if
  /// a good part of them is open, the rest follow at once.
  bool open_violated_rows() {
    constexpr Index good_part = 4;
    if (restricted_.open_violated_rows(simplex_tolerance_) == 0) return false;
    if (good_part * restricted_.open_rows() > model_.rows()) restricted_.open_loose_rows();
    return true;
  }

  /// A vertex within the tolerance may be far from the optimal one, if the model is sensitive. So
  /// the last pivots are exact, and a small model has all its rows and columns in view for them.
  bool take_more_care() {
    if (!take_more(care_, is_small() ? Care::afresh : Care::refined)) return false;
    if (is_small()) {
      restricted_.open_all_rows();
      admit_nearest(model_.total_columns);
    }
    return true;
  }

  /// The restricted LP is infeasible or unbounded, so the face was misjudged.
  bool widen() {
    const Index opened = restricted_.open_all_rows();
    return opened + admit_nearest(per_row(1, restricted_.columns())) > 0;
  }

  /// Of the columns that would improve the vertex, those come first that begin to do so the soonest
  /// on the way from the first duals to the vertex's: they are what bounds the optimal duals.
  Index admit_violated(const Vector& reduced_costs) {
    if (restricted_.columns() == model_.total_columns) return 0;
    const Index count = per_row(priced_columns, restricted_.open_rows());
    Selection violated({count});
    for (Index j = 0; j < model_.local_columns(); ++j) {
      const double now = gain(j, reduced_costs);
      if (now <= simplex_tolerance_ || !can_enter(j)) continue;
      violated.offer(key_of(j, (tolerance_ - gain(j, first_reduced_costs())) / now), j);
    }
    // Each column may open a row, and so bring its key along.
    if (restricted_.columns() + count + model_.rows() > room()) {
      restricted_.dismiss(count, reduced_costs);
    }
    return admit(violated.chosen_columns(model_.comm));
  }

  /// A basic column that is at its bound but for rounding is put there.
  [[nodiscard]] Point within_tolerance(Point point) const {
    constexpr double rounding = 1e-13;
    for (Index j = 0; j < model_.local_columns(); ++j) {
      if (restricted_.is_fixed(j)) continue;
      if (point.x[j] < model_.lower[j] + rounding) point.x[j] = model_.lower[j];
      if (point.x[j] > model_.upper[j] - rounding) point.x[j] = model_.upper[j];
    }
    return point;
  }

  void note_size(int rounds) const {
    control_.note(fmt::format("A vertex: {} in {}, on {} and {}", counted(pivots_, "pivot"),
                              counted(rounds, "round"), counted(restricted_.open_rows(), "row"),
                              counted(restricted_.columns(), "column")));
  }

  std::optional<Result> succeed() {
    found_->status = Status::optimal;
    found_->method = near_.method;
    return std::move(found_);
  }

  /// A vertex that has passed the test stands, even if it cannot be refined.
  std::optional<Result> fail(const std::string& cause) {
    if (found_) return succeed();
    control_.note("The search for a vertex has failed: " + cause);
    return std::nullopt;
  }

  const Model& model_;
  const Result& near_;
  Vector first_reduced_costs_;  // If `near_` has none.
  double tolerance_;
  double simplex_tolerance_ = std::clamp(tolerance_share * tolerance_, least_tolerance, 1e-9);
  Control& control_;
  PivotOrder order_;
  RestrictedLp restricted_;
  double last_note_ = control_.seconds();
  Index earlier_pivots_ = model_.comm.profile().work.pivots;
  Index pivots_ = 0;
  int shunnings_ = 0;
  Care care_ = Care::plain;
  std::optional<Result> found_;
};

}  // namespace

std::optional<Result> cross_over(const Model& model, const Result& near, const Options& options,
                                 Control& control, PivotOrder order) {
  if (!has_simplex()) return std::nullopt;
  Face face = find_face(model, near);
  Vector x = near.x;
  for (const auto& [j, bound] : face.strays) x[j] = bound;
  Index excess = surplus(model, face);
  const bool has_many_ties = excess + untouched_rows(model, face) >
                             std::min(most_pushed_ties, per_row(pushed_ties, model.rows()));
  const bool pushes_all =
      (has_many_ties || -excess > most_pushed_ties) && is_narrow(model) && !has_idle_rows(model);
  if (has_many_ties && !pushes_all) {
    control.note(fmt::format("Breaking the ties among {}",
                             counted(model.comm.sum(std::ssize(face.columns)), "column")));
    break_ties(model, face, x, options, control);
    excess = surplus(model, face);
  }
  RestrictedLp restricted(model, face, std::move(x));
  if (!pushes_all) restricted.settle_rows();
  return Crossover(model, near, std::move(restricted), options.tolerance, control, order)
      .run(pushes_all ? model.total_columns : first_candidates * std::max<Index>(0, -excess),
           near.row_duals);
}

std::optional<Result> pivot_from(const Model& model, const Basis& basis, Point start,
                                 const Options& options, Control& control, PivotOrder order) {
  start = within_bounds(model, std::move(start));
  const Face face = face_of(model, basis, start.x);
  RestrictedLp restricted(model, face, std::move(start.x));
  const Vector activities = restricted.activities();
  if (has_idle_rows(model)) {
    restricted.settle_rows();
    restricted.open_nearest_rows(watched_rows * model.total_columns, activities);
  }
  if (surplus(model, face) == 0) restricted.expect_regular();
  for (Index i = 0; i < model.rows(); ++i) {
    const double bound = face.rows[i] == BasisStatus::basic
                             ? clip(activities[i], model.row_lower[i], model.row_upper[i])
                             : bound_of(face.rows[i], model.row_lower[i], model.row_upper[i]);
    if (std::abs(activities[i] - bound) > options.tolerance * (1 + std::abs(bound)))
      restricted.prefer_dual();
  }
  Index candidates = is_narrow(model) ? model.total_columns : per_row(priced_columns, model.rows());
  auto kept = order.memory != nullptr ? std::exchange(order.memory->columns, {}) : std::nullopt;
  if (kept && model.comm.all(std::ssize(basis.columns) == model.local_columns())) {
    std::erase_if(*kept, [&](Index j) { return !restricted.is_fixed(j); });
    restricted.admit(*kept);
    candidates = 0;
  }
  const Result near{.row_duals = std::move(start.y), .method = "simplex"};
  return Crossover(model, near, std::move(restricted), options.tolerance, control, order)
      .run(candidates, {});
}

}  // namespace widelp
