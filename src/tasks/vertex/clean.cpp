#include "tasks/vertex/clean.hpp"

#include <array>
#include <cmath>

#include "certify/optimality.hpp"
#include "model/vector_math.hpp"
#include "normal/cost.hpp"
#include "normal/normal_equations.hpp"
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
class Moves {
 public:
  /// `strayed` is what it adds to each row if the strays go to their bounds.
  Moves(const Model& model, const Result& optimum, const Face& face, Vector strayed)
      : model_(model),
        optimum_(optimum),
        face_(face),
        moves_(face.columns.size()),
        misses_(std::move(strayed)) {
    for (Index i = 0; i < model.rows(); ++i) {
      const double bound = bound_of(face.rows[i], model.row_lower[i], model.row_upper[i]);
      misses_[i] = is_loose(i) ? 0 : (bound - optimum.row_activities[i]) - misses_[i];
    }
    for (const Index j : face.columns) {
      weights_.push_back(leeway(optimum.x[j], model.lower[j], model.upper[j]));
    }
  }

  [[nodiscard]] const Vector& values() const { return moves_; }

  /// In the units of the test.
  [[nodiscard]] double largest_miss() const {
    double largest = 0;
    for (Index i = 0; i < model_.rows(); ++i) {
      largest = std::max(largest, std::abs(misses_[i]) * scale(i));
    }
    return largest;
  }

  /// Leaves each row short by no more than about `allowed`.
  void find(double allowed, const NormalSettings& settings) {
    const Vector counts = sum_by_row([](std::size_t /*k*/, double /*a*/) { return 1.0; });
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
    const double analysis = cost::seconds * analysis_per_entry * entries / model_.comm.size();
    if (analysis > seconds_between_pauses) settings.before_work(analysis);
    solve(equations, shifts, allowed, settings);
    move_singletons(slackness);
  }

 private:
  [[nodiscard]] bool is_loose(Index i) const { return face_.rows[i] == BasisStatus::basic; }
  [[nodiscard]] bool is_singleton(std::size_t k) const {
    return model_.matrix.length(face_.columns[k]) == 1;
  }
  [[nodiscard]] double scale(Index i) const {
    return 1 / (1 + std::abs(optimum_.row_activities[i]));
  }

  /// Calls `visit(k, row, value)` for each entry of the face's column k.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (std::size_t k = 0; k < moves_.size(); ++k) {
      model_.matrix.for_each_entry(face_.columns[k], [&](Index i, double a) { visit(k, i, a); });
    }
  }

  template <class Term>
  [[nodiscard]] Vector sum_by_row(Term term) const {
    Vector sums(model_.rows());
    for_each_entry([&](std::size_t k, Index i, double a) { sums[i] += term(k, a); });
    model_.comm.sum_each(sums);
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
    if (max_norm(misses) <= allowed) return;
    ColumnMatrix part(std::ssize(scales));
    std::vector<std::size_t> places;
    Vector weights;
    std::vector<Entry> column;
    for (std::size_t k = 0; k < moves_.size(); ++k) {
      if (weights_[k] == 0) continue;
      model_.matrix.copy_column(face_.columns[k], column);
      for (Entry& entry : column) entry.row = equations[entry.row];
      std::erase_if(column, [](const Entry& entry) { return entry.row < 0; });
      if (column.empty()) continue;
      part.append(column);
      places.push_back(k);
      weights.push_back(weights_[k]);
    }
    ColumnBlock matrix(std::move(scales));
    matrix.adopt(std::move(part), Vector(places.size(), 1));
    NormalEquations normal(model_.comm, matrix, settings);
    normal.update(weights, shifts);
    Vector prices(misses.size());
    normal.solve(misses, prices, allowed / norm(misses));
    Vector products(places.size());
    matrix.multiply_transposed(prices, products);
    Vector more(moves_.size());
    for (std::size_t k = 0; k < places.size(); ++k) more[places[k]] = weights[k] * products[k];
    add(more);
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

}  // namespace

void clean(const Model& model, Result& optimum, double harmless_error, LinearSolver solver,
           Control& control) {
  const Face face = find_face(model, optimum);
  Vector strayed(model.rows());
  for (const auto& [j, bound] : face.strays) {
    model.matrix.for_each_entry(
        j, [&, move = bound - optimum.x[j]](Index i, double a) { strayed[i] += a * move; });
  }
  std::array counts = {to_double(std::ssize(face.strays)), to_double(std::ssize(face.columns))};
  model.comm.reduce(counts, {}, strayed);
  if (counts[0] == 0) return;

  const double error = std::max(largest_error(optimum.quality), harmless_error);
  std::vector<std::pair<Index, double>> changes = face.strays;
  if (Moves moves(model, optimum, face, std::move(strayed));
      counts[1] > 0 && moves.largest_miss() > kept_error * error) {
    if (!find_in_time(model, moves, kept_error * error, solver, control)) return;
    for (std::size_t k = 0; k < face.columns.size(); ++k) {
      const Index j = face.columns[k];
      const double move = moves.values()[k];
      if (move != 0)
        changes.emplace_back(j, clip(optimum.x[j] + move, model.lower[j], model.upper[j]));
    }
  }
  const auto swap_values = [&] {
    for (auto& [j, value] : changes) std::swap(optimum.x[j], value);
    evaluate_again(model, optimum);
  };
  swap_values();
  if (!meets(optimum.quality, error)) swap_values();
}

}  // namespace widelp
