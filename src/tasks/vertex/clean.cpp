#include "tasks/vertex/clean.hpp"

#include <array>
#include <cmath>

#include "certify/optimality.hpp"
#include "model/vector_math.hpp"
#include "normal/cost.hpp"
#include "normal/local_equations.hpp"
#include "tasks/vertex/face.hpp"

namespace widelp {
namespace {

/// Of the error that the optimum has, the share that the rows may keep. Each digit costs
/// iterations.
constexpr double kept_error = 0.3;

// On a misjudged face the moves have no solution, and an iterative solver would go on and on. Their
// budget is in the seconds that the normal equations estimate, and grows with the solve's passes.
constexpr double least_budget = 0.1;
constexpr double budget_per_entry_read = 5e-10;
constexpr double seconds_between_pauses = 0.05;
constexpr double analysis_per_entry = 200;  // In the unit of cost.hpp, with the first factor.

/// A row with this much more leeway than any row misses by takes up whatever the moves add to it.
constexpr double ample_leeway = 1e2;

double leeway(double value, double lower, double upper) {
  return std::min({value - lower, upper - value, 1 + std::abs(value)});
}

/// The moves of a face's columns that make up for its strays. They have the least sum of
/// move² / leeway, over those columns and the loose rows, so they keep clear of the bounds.
/// Most rows of a fit or an allocation need no equations for that. All functions are collective.
///
/// The movers are the face's columns, and then the pieces of all dense ones, which move as those
/// do.
class Moves {
 public:
  /// `strayed` is what it adds to each row if the strays go to their bounds.
  Moves(const Model& model, const Result& optimum, const Face& face, Vector strayed)
      : model_(model),
        optimum_(optimum),
        face_(face),
        pieces_(model.row_space.dense_column_pieces),
        moves_(face.columns.size() + pieces_.columns()),
        misses_(std::move(strayed)) {
    for (Index i = 0; i < model.rows(); ++i) {
      const double bound = bound_of(face.rows[i], model.row_lower[i], model.row_upper[i]);
      misses_[i] = is_loose(i) ? 0 : (bound - optimum.row_activities[i]) - misses_[i];
    }
    for (const Index j : face.columns) {
      weights_.push_back(leeway(optimum.x[j], model.lower[j], model.upper[j]));
    }
    Vector dense_weights(model.row_space.dense_columns.size());
    for (std::size_t k = 0; k < weights_.size() && is_dense(k); ++k)
      dense_weights[face.columns[k]] = weights_[k];
    std::ranges::copy(model.row_space.shared(model.comm, dense_weights),
                      std::back_inserter(weights_));
  }

  /// Of the face's column k.
  [[nodiscard]] double value(std::size_t k) const {
    return moves_[is_dense(k) ? face_.columns.size() + face_.columns[k] : k];
  }

  /// In the units of the test.
  [[nodiscard]] double largest_miss() const {
    double largest = 0;
    for (Index i = 0; i < model_.rows(); ++i) {
      largest = std::max(largest, std::abs(misses_[i]) * scale(i));
    }
    return model_.row_space.is_split ? model_.comm.max(largest) : largest;
  }

  /// Leaves each row short by no more than about `allowed`.
  void find(double allowed, const NormalSettings& settings) {
    // No rank can pin a dense column alone, so that counts twice.
    const Vector counts =
        sum_by_row([&](std::size_t k, double /*a*/) { return is_piece(k) ? 2.0 : 1.0; });
    pin_lone_columns(counts);
    const Vector slackness = sum_by_row(
        [&](std::size_t k, double a) { return is_singleton(k) ? weights_[k] * a * a : 0; });
    const double ample = ample_leeway * largest_miss();
    std::vector<std::int32_t> equations(model_.rows(), -1);
    Vector shifts;
    double entries = 0;
    for (Index i = 0; i < model_.rows(); ++i) {
      const double activity = optimum_.row_activities[i];
      const double own =
          is_loose(i) ? leeway(activity, model_.row_lower[i], model_.row_upper[i]) : 0;
      if (counts[i] <= 1 || (own + slackness[i]) * scale(i) >= ample) continue;
      equations[i] = narrow<std::int32_t>(shifts.size());
      entries += counts[i];
      shifts.push_back(own * scale(i) * scale(i));
    }
    entries = model_.row_space.is_split ? model_.comm.max(entries) : entries / model_.comm.size();
    const double analysis = cost::seconds * analysis_per_entry * entries;
    if (analysis > seconds_between_pauses) settings.before_work(analysis);
    solve(equations, shifts, allowed, settings);
    move_singletons(slackness);
  }

 private:
  [[nodiscard]] bool is_loose(Index i) const { return face_.rows[i] == BasisStatus::basic; }
  [[nodiscard]] bool is_dense(std::size_t k) const {
    return face_.columns[k] < model_.row_space.dense_columns.end;
  }
  [[nodiscard]] bool is_piece(std::size_t k) const { return k >= face_.columns.size(); }
  [[nodiscard]] bool is_singleton(std::size_t k) const {
    return !is_piece(k) && model_.matrix.length(face_.columns[k]) == 1;
  }
  [[nodiscard]] double scale(Index i) const {
    return 1 / (1 + std::abs(optimum_.row_activities[i]));
  }

  /// Calls `visit(k, row, value)` for each entry of mover k, but for dense columns at rest.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    std::size_t k = 0;
    const auto visit_entry = [&](Index i, double a) { visit(k, i, a); };
    for (; !is_piece(k); ++k) model_.matrix.for_each_entry(face_.columns[k], visit_entry);
    for (Index piece = 0; piece < pieces_.columns(); ++piece, ++k) {
      if (weights_[k] > 0) pieces_.for_each_entry(piece, visit_entry);
    }
  }

  template <class Term>
  [[nodiscard]] Vector sum_by_row(Term term) const {
    Vector sums(model_.rows());
    for_each_entry([&](std::size_t k, Index i, double a) { sums[i] += term(k, a); });
    model_.comm.sum_each(model_.row_space.linking(sums));
    return sums;
  }

  void add(const Vector& more) {
    const Vector shifts = sum_by_row([&](std::size_t k, double a) { return a * more[k]; });
    for (Index i = 0; i < model_.rows(); ++i) misses_[i] -= is_loose(i) ? 0 : shifts[i];
    add_multiple(1, more, moves_);
  }

  /// A tight row with one column sets its move.
  void pin_lone_columns(const Vector& counts) {
    Vector pinned(moves_.size());
    for_each_entry([&](std::size_t k, Index i, double a) {
      if (counts[i] > 1 || is_loose(i)) return;
      pinned[k] = misses_[i] / a;
      weights_[k] = 0;
    });
    add(pinned);
  }

  /// `equations` numbers the rows that take part, and is −1 for the others.
  void solve(const std::vector<std::int32_t>& equations, const Vector& shifts, double allowed,
             const NormalSettings& settings) {
    Vector scales;
    Vector misses;
    for (Index i = 0; i < model_.rows(); ++i) {
      if (equations[i] < 0) continue;
      scales.push_back(scale(i));
      misses.push_back(misses_[i] * scale(i));
    }
    const Communicator& comm = model_.comm;
    if (model_.row_space.largest(comm, misses) <= allowed) return;
    std::vector<std::size_t> movers;
    const StandardForm form = form_of(equations, std::move(scales), movers);
    Vector weights(movers.size());
    std::ranges::transform(movers, weights.begin(), [&](std::size_t k) { return weights_[k]; });
    std::unique_ptr<Equations> normal;
    if (form.row_space.is_split) {
      normal = std::make_unique<LocalEquations>(form, settings, 1);
    } else {
      normal = std::make_unique<NormalEquations>(comm, form.matrix, settings);
    }
    normal->update(weights, shifts);
    Vector prices(misses.size());
    normal->solve(misses, prices, allowed / norm(misses));
    Vector moves = form.transposed_product(prices);
    std::ranges::transform(moves, weights, moves.begin(), std::multiplies());
    Vector more(moves_.size());
    for (std::size_t k = 0; k < movers.size(); ++k) more[movers[k]] = moves[k];
    std::ranges::copy_backward(form.row_space.dense_column_values(comm, moves), more.end());
    add(more);
  }

  /// Only its matrix and its row space are set. Lists the mover that each of its columns is.
  StandardForm form_of(const std::vector<std::int32_t>& equations, Vector scales,
                       std::vector<std::size_t>& movers) const {
    std::vector<Entry> column;
    const auto copy_column = [&](const ColumnMatrix& matrix, Index j) {
      matrix.copy_column(j, column);
      for (Entry& entry : column) entry.row = equations[entry.row];
      std::erase_if(column, [](const Entry& entry) { return entry.row < 0; });
    };
    const RowSpace& given = model_.row_space;
    ColumnMatrix part(std::ssize(scales));
    RowSpace space = {given.is_split,
                      std::count_if(equations.begin(), equations.begin() + given.local_rows,
                                    [](std::int32_t number) { return number >= 0; }),
                      given.dense_columns, part};
    for (Index piece = 0; piece < pieces_.columns(); ++piece) {
      copy_column(pieces_, piece);
      for (Entry& entry : column) entry.value *= scales[entry.row];
      space.dense_column_pieces.append(column);
      if (!model_.comm.is_root()) continue;
      part.append({});
      movers.push_back(face_.columns.size() + piece);
    }
    for (std::size_t k = 0; !is_piece(k); ++k) {
      if (weights_[k] == 0) continue;
      copy_column(model_.matrix, face_.columns[k]);
      if (column.empty()) continue;
      part.append(column);
      movers.push_back(k);
    }
    StandardForm form = {.comm = model_.comm,
                         .matrix = ColumnBlock(std::move(scales)),
                         .row_space = std::move(space)};
    form.matrix.adopt(std::move(part), Vector(movers.size(), 1));
    return form;
  }

  void move_singletons(const Vector& slackness) {
    for_each_entry([&](std::size_t k, Index i, double a) {
      if (is_singleton(k) && slackness[i] > 0)
        moves_[k] += misses_[i] * weights_[k] * a / slackness[i];
    });
  }

  const Model& model_;
  const Result& optimum_;
  const Face& face_;
  const ColumnMatrix& pieces_;
  Vector moves_;
  Vector weights_;  // The leeway of each column that is still free to move.
  Vector misses_;   // Of the rows that belong at a bound.
};

/// Whether the moves are found within their budget.
bool find_in_time(const Model& model, Moves& moves, double allowed, LinearSolver solver,
                  Control& control) {
  double budget = least_budget + budget_per_entry_read * to_double(control.iterations()) *
                                     to_double(model.total_nonzeros) / model.comm.size();
  const auto before_work = [&](double seconds) {
    control.poll(seconds);
    if (seconds > 0) budget -= std::max(seconds, seconds_between_pauses);  // Not for mere waiting.
    if (budget < 0) throw Stopped();
  };
  try {
    moves.find(allowed, {.solver = solver, .extreme_weights = false, .before_work = before_work});
  } catch (const Stopped&) {
    if (budget >= 0) throw;
  }
  return budget >= 0;
}

/// New values for some local columns.
using Changes = std::vector<std::pair<Index, double>>;

/// Collective. None if there is nothing to clean, or no time. The model is whole or split.
std::optional<Changes> find_changes(const Model& model, const Result& optimum, double allowed,
                                    LinearSolver solver, Control& control) {
  const RowSpace& space = model.row_space;
  const Face face = find_face(model, optimum);
  Vector strayed(model.rows());
  Vector dense_moves(space.dense_columns.size());
  for (const auto& [j, bound] : face.strays) {
    const double move = bound - optimum.x[j];
    model.matrix.for_each_entry(j, [&](Index i, double a) { strayed[i] += a * move; });
    if (j < space.dense_columns.end) dense_moves[j] = move;
  }
  space.dense_column_pieces.add_product(space.shared(model.comm, dense_moves), strayed);
  std::array counts = {to_double(std::ssize(face.strays)), to_double(std::ssize(face.columns))};
  model.comm.reduce(counts, {}, space.linking(strayed));
  if (counts[0] == 0) return std::nullopt;

  Changes changes = face.strays;
  Moves moves(model, optimum, face, std::move(strayed));
  if (counts[1] == 0 || moves.largest_miss() <= allowed) return changes;
  if (!find_in_time(model, moves, allowed, solver, control)) return std::nullopt;
  for (std::size_t k = 0; k < face.columns.size(); ++k) {
    const Index j = face.columns[k];
    if (const double move = moves.value(k); move != 0)
      changes.emplace_back(j, clip(optimum.x[j] + move, model.lower[j], model.upper[j]));
  }
  return changes;
}

/// The same for the spread source of a split model, whose maps only move numbers.
std::optional<Changes> find_changes(const DerivedModel& split, const Result& optimum,
                                    double allowed, LinearSolver solver, Control& control) {
  auto [x, duals] = split.derive({optimum.x, optimum.row_duals});
  auto [reduced_costs, activities] = split.derive({optimum.reduced_costs, optimum.row_activities});
  Result moved = {.x = std::move(x),
                  .reduced_costs = std::move(reduced_costs),
                  .row_activities = std::move(activities),
                  .row_duals = std::move(duals)};
  std::optional<Changes> changes = find_changes(split.model, moved, allowed, solver, control);
  if (!changes) return std::nullopt;
  for (const auto& [j, value] : std::exchange(*changes, {})) moved.x[j] = value;
  const Vector cleaned = split.restore({std::move(moved.x), std::move(moved.row_duals)}).x;
  for (Index j = 0; j < std::ssize(cleaned); ++j) {
    if (cleaned[j] != optimum.x[j]) changes->emplace_back(j, cleaned[j]);
  }
  return changes;
}

}  // namespace

void clean(const Model& model, const DerivedModel* split, Result& optimum, double harmless_error,
           LinearSolver solver, Control& control) {
  const double error = std::max(largest_error(optimum.quality), harmless_error);
  std::optional<Changes> changes =
      split != nullptr ? find_changes(*split, optimum, kept_error * error, solver, control)
                       : find_changes(model, optimum, kept_error * error, solver, control);
  if (!changes) return;
  const auto swap_values = [&] {
    for (auto& [j, value] : *changes) std::swap(optimum.x[j], value);
    evaluate_again(model, optimum);
  };
  swap_values();
  if (!meets(optimum.quality, error)) swap_values();
}

}  // namespace widelp
