// Each correction is the limit ε₂ → 0 of Popov's penalty function, with one of its quadratic terms
// held at the weights that make it the user's norm, and the other left out.
#include "tasks/corrections.hpp"

#include "certify/accurate_sums.hpp"
#include "methods/penalty/extended_newton.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "strategy/loop.hpp"

namespace widelp {
namespace {

// Both are relative to the correction's norm.
constexpr double wanted_error = 1e-12;
constexpr double noise_share = 1e-9;

constexpr double most_noise = 1e-5;  // Whatever the norm: more would spoil the feasibility of x.

/// Of the columns' weights over the rows', tried in turn: see `largest_weights`.
constexpr std::array spreads = {1e13, 1e15, 1e17};

// The error may wander for long while it is large, and then falls steadily.
constexpr double large_error = 1e-3;
constexpr int wandering_steps = 100;
constexpr int steady_steps = 10;
constexpr double steady_fall = 0.7;

/// How much longer than the least a correction of this norm may be.
double admissible_excess(double norm) {
  constexpr double five_digits = 5e-6;
  return std::max(five_digits * norm, Options().tolerance);
}

/// What moves each row's bounds onto its activity.
Vector shift_onto(const Model& model, const std::vector<AccurateSum>& activities) {
  Vector shift(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    const AccurateSum& row = activities[i];
    if (row.value() < model.row_lower[i]) shift[i] = row.minus(model.row_lower[i]);
    if (row.value() > model.row_upper[i]) shift[i] = row.minus(model.row_upper[i]);
  }
  return shift;
}

Correction row_shift_at(const Model& model, Point point) {
  Vector shift = shift_onto(model, accurate_products(model, point.x));
  const double length = norm(shift);
  return {std::move(shift), length, std::move(point)};
}

/// What cancels each reduced cost of y that has no bound to lean on.
Correction cost_shift_at(const Model& model, Point point) {
  for (Index i = 0; i < model.rows(); ++i) {
    if (std::isinf(model.sense() * point.y[i] > 0 ? model.row_lower[i] : model.row_upper[i]))
      point.y[i] = 0;
  }
  Vector shift(model.local_columns());
  model.matrix.multiply_transposed(point.y, shift);
  for (Index j = 0; j < model.local_columns(); ++j) {
    const double reduced = model.cost[j] - shift[j];
    shift[j] =
        std::isinf(model.sense() * reduced > 0 ? model.lower[j] : model.upper[j]) ? -reduced : 0;
  }
  const double length = std::sqrt(model.comm.sum(dot(shift, shift)));
  return {std::move(shift), length, std::move(point)};
}

/// The search stops just inside the bounds, and so leaves the corrected model a sliver of room that
/// no method resolves. This puts on its bound each column that the shift presses against one.
Correction without_sliver(const Model& model, Correction rows) {
  Point point = rows.point;
  for (Index j = 0; j < model.local_columns(); ++j) {
    double slope = 0;
    double curvature = 0;
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      slope += a * rows.shift[i];
      curvature += a * a;
    });
    const double bound = slope > 0 ? model.lower[j] : model.upper[j];
    if (curvature * std::abs(point.x[j] - bound) < std::abs(slope)) point.x[j] = bound;
  }
  Correction snapped = row_shift_at(model, std::move(point));
  return snapped.norm <= (1 + noise_share) * rows.norm ? std::move(snapped) : std::move(rows);
}

bool is_noise(double value, const Correction& correction) {
  return std::abs(value) <= std::min(noise_share * correction.norm, most_noise);
}

/// What needs no correction keeps its value exactly.
void drop_noise(Correction& correction) {
  for (double& shift : correction.shift) {
    if (is_noise(shift, correction)) shift = 0;
  }
}

/// Σ weights · values².
double weighted_squares(const Vector& weights, const Vector& values) {
  double sum = 0;
  for (std::size_t k = 0; k < values.size(); ++k) sum += weights[k] * values[k] * values[k];
  return sum;
}

/// The weights at which each column outweighs E₃ by `spread` in  A D Aᵀ + E₃. Too wide a spread
/// loses E₃ to rounding and too narrow a one slows x down, and which comes first depends on the
/// model.
Vector largest_weights(const ColumnBlock& matrix, const Vector& row_penalties, double spread) {
  Vector weights(matrix.columns());
  std::vector<Entry> column;
  for (Index j = 0; j < matrix.columns(); ++j) {
    matrix.copy_column(j, column);
    double curvature = 0;
    for (const Entry& entry : column) {
      if (row_penalties[entry.row] > 0)
        curvature += entry.value * entry.value / row_penalties[entry.row];
    }
    weights[j] = spread / curvature;
  }
  return weights;
}

/// A penalty function on a scaled form of the model, whose minimum gives a correction.
struct CorrectionProblem {
  explicit CorrectionProblem(const Model& model)
      : formulation(model, choose_scaling(model)),
        form(formulation.form()),
        penalties{Vector(form.columns()), Vector(form.rows())} {}

  Formulation formulation;
  StandardForm form;  ///< A copy, with its own costs, right-hand sides and bounds.
  ExtendedNewton::Penalties penalties;
  double unit = 1;  ///< Turns the norm that the penalties define into the user's.
  /// The correction that a user's point needs. It suffices whatever the errors of the search.
  Correction (*correction_at)(const Model&, Point) = nullptr;
};

/// Minimize  ½‖shift of the rows‖².
CorrectionProblem row_problem(const Model& model) {
  CorrectionProblem problem(model);
  const Scaling& scaling = problem.formulation.scaling();
  std::ranges::fill(problem.form.cost, 0);
  double logs = 0;
  for (const double scale : scaling.rows) logs += std::log2(scale);
  const double typical = std::exp2(logs / to_double(model.rows()));
  for (Index i = 0; i < model.rows(); ++i)
    problem.penalties.rows[i] = std::pow(scaling.rows[i] / typical, 2);
  problem.unit = scaling.primal / typical;
  problem.correction_at = row_shift_at;
  return problem;
}

/// Minimize  cᵀr + ½‖r‖²  over the directions r that meet no bound. Then r is the shift of the
/// costs.
CorrectionProblem cost_problem(const Model& model) {
  CorrectionProblem problem(model);
  StandardForm& form = problem.form;
  std::ranges::fill(form.rhs, 0);
  for (Vector* bounds : {&form.lower, &form.upper}) {
    std::ranges::replace_if(
        *bounds, [](double bound) { return std::isfinite(bound); }, 0);
  }
  const Vector& scales = form.matrix.column_scale();
  const Index slacks = problem.formulation.slacks();
  double logs = 0;
  for (Index k = slacks; k < form.columns(); ++k) logs += std::log2(scales[k]);
  const double typical = std::exp2(model.comm.sum(logs) / to_double(model.total_columns));
  for (Index k = slacks; k < form.columns(); ++k)
    problem.penalties.columns[k] = std::pow(scales[k] / typical, 2);
  problem.unit = problem.formulation.scaling().dual / typical;
  problem.correction_at = cost_shift_at;
  return problem;
}

/// The shortest correction seen. Every one suffices, so it is no further off than any other.
struct Shortest {
  std::optional<Correction> correction;
  double error = infinity;  ///< An estimate, relative to the norm.
};

/// Steps towards the minimum, until the error stops falling.
class Minimization final : public Algorithm {
 public:
  Minimization(const CorrectionProblem& problem, double spread, const NormalSettings& settings,
               Shortest& shortest)
      : problem_(problem),
        shortest_(shortest),
        normal_(problem.form.comm, problem.form.matrix, settings),
        newton_(problem.form, normal_, nullptr) {
    newton_.penalties() = problem.penalties;
    newton_.limit_weights(largest_weights(problem.form.matrix, problem.penalties.rows, spread));
  }

  StepReport step() override {
    newton_.step_to_limit();
    const auto& [columns, rows] = problem_.penalties;
    const double squares = problem_.form.comm.sum(weighted_squares(columns, iterate().x)) +
                           weighted_squares(rows, iterate().y);
    const double own_norm = problem_.unit * std::sqrt(squares);
    const Formulation& formulation = problem_.formulation;
    Correction needed = problem_.correction_at(formulation.model(), formulation.to_user(iterate()));
    const StepReport report = {needed.norm, own_norm, std::abs(needed.norm / own_norm - 1),
                               newton_.gap() / squares, true};
    broke_down_ = !std::isfinite(squares + needed.norm);
    if (broke_down_) return report;
    error_ = report.primal_residual + report.dual_residual;
    least_error_ = std::min(least_error_, error_);
    shortest_.error = std::min(shortest_.error, error_);
    if (!shortest_.correction || needed.norm <= shortest_.correction->norm) {
      shortest_.correction = std::move(needed);
    }
    return report;
  }

  Assessment assess() override {
    if (broke_down_ || error_ <= wanted_error) return {.termination = Termination::gap_met};
    const int patience = least_error_ > large_error ? wandering_steps : steady_steps;
    return {.improvement = {{error_, infinity, infinity}, steady_fall, patience}};
  }

  [[nodiscard]] const Iterate& iterate() const override { return newton_.iterate(); }

 private:
  const CorrectionProblem& problem_;
  Shortest& shortest_;
  NormalEquations normal_;
  ExtendedNewton newton_;
  double error_ = infinity;
  double least_error_ = infinity;
  bool broke_down_ = false;
};

std::optional<Correction> least_correction(const CorrectionProblem& problem, const Options& options,
                                           Control& control) {
  require_memory(problem.form.comm, 24 * sizeof(double) * to_double(problem.form.columns()),
                 "the repair");
  const Formulation& formulation = problem.formulation;
  const Goal goal{formulation.model(), [](const Point&, std::string_view) { return false; }};
  Search search(goal, options, control, nullptr);
  Shortest shortest;
  for (const double spread : spreads) {
    Minimization method(problem, spread, search.normal_settings(), shortest);
    drive(search, {"repair", method, formulation});
    if (shortest.error <= noise_share) break;
  }
  if (!shortest.correction) return std::nullopt;
  const double length = shortest.correction->norm;
  return std::min(shortest.error, 1.0) * length <= admissible_excess(length)
             ? std::move(shortest.correction)
             : std::nullopt;
}

}  // namespace

std::optional<Correction> least_row_shift(const Model& model, const Options& options,
                                          Control& control) {
  control.note("Stage: looking for the least shift of the rows that makes the model feasible");
  std::optional<Correction> least = least_correction(row_problem(model), options, control);
  if (!least) return least;
  least = without_sliver(model, std::move(*least));
  drop_noise(*least);
  return least;
}

std::optional<Correction> least_cost_shift(const Model& model, const Options& options,
                                           Control& control) {
  control.note("Stage: looking for the least shift of the costs that makes the objective bounded");
  std::optional<Correction> least = least_correction(cost_problem(model), options, control);
  if (!least) return least;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (is_noise(model.cost[j] + least->shift[j], *least)) least->shift[j] = -model.cost[j];
  }
  drop_noise(*least);
  return least;
}

double room_for_rows(const Correction& least) {
  return admissible_excess(least.norm) / (2 * std::sqrt(to_double(std::ssize(least.shift))));
}

std::optional<Vector> shift_to_active(const Model& model, const Model& corrected,
                                      const Point& point, const Correction& least) {
  const std::vector<AccurateSum> products = accurate_products(model, point.x);
  Vector shift = shift_onto(corrected, products);
  for (Index i = 0; i < corrected.rows(); ++i) {
    const double bound =
        model.sense() * point.y[i] > 0 ? corrected.row_lower[i] : corrected.row_upper[i];
    if (point.y[i] == 0 || shift[i] != 0 || std::isinf(bound)) continue;
    const double slack = products[i].minus(bound);
    if (std::abs(slack) <= admissible_excess(least.norm)) shift[i] = slack;
  }
  add_multiple(1, least.shift, shift);
  return norm(shift) <= least.norm + admissible_excess(least.norm) ? std::optional(shift)
                                                                   : std::nullopt;
}

}  // namespace widelp
