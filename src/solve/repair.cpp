// Each correction is the limit ε₂ → 0 of Popov's penalty function, with one of its quadratic terms
// held at the weights that make it the user's norm, and the other left out.
#include "solve/repair.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "methods/penalty/extended_newton.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "solve/accurate_sums.hpp"
#include "solve/rays.hpp"
#include "solve/sifting.hpp"

namespace widelp {
namespace {

constexpr double wanted_error = 1e-10;  // Both relative to the correction's norm.
constexpr double admissible_error = 1e-5;

/// What moves each row's bounds onto the activity of x.
Correction row_shift_at(const Model& model, Point point) {
  const std::vector<AccurateSum> products = accurate_products(model, point.x);
  Vector shift(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    const AccurateSum& row = products[i];
    if (row.value() < model.row_lower[i]) shift[i] = row.minus(model.row_lower[i]);
    if (row.value() > model.row_upper[i]) shift[i] = row.minus(model.row_upper[i]);
  }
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

/// Σ weights · values².
double weighted_squares(const Vector& weights, const Vector& values) {
  double sum = 0;
  for (std::size_t k = 0; k < values.size(); ++k) sum += weights[k] * values[k] * values[k];
  return sum;
}

/// The search for one correction, on a scaled copy of the model's vectors that the caller edits.
class CorrectionSearch {
 public:
  CorrectionSearch(const Model& model, const Options& options, Control& control)
      : control_(control),
        settings_(normal_settings(options, control)),
        formulation_(model, choose_scaling(model)),
        form_(formulation_.form()) {}

  [[nodiscard]] const Formulation& formulation() const { return formulation_; }
  [[nodiscard]] StandardForm& form() { return form_; }

  /// `unit` turns the norm that the penalties define into the user's. `correction_at` gives the
  /// correction that a user's point needs: it suffices whatever the errors of the search.
  std::optional<Correction> run(ExtendedNewton::Penalties penalties, double unit,
                                Correction (*correction_at)(const Model&, Point)) {
    NormalEquations normal(form_.comm, form_.matrix, settings_);
    ExtendedNewton newton(form_, normal, nullptr);
    newton.penalties() = std::move(penalties);
    std::optional<Correction> best;
    double best_error = infinity;
    for (int steps = 0, idle = 0; steps < 500 && idle < patience(best_error); ++steps, ++idle) {
      newton.step_to_limit();
      const double squares =
          form_.comm.sum(weighted_squares(newton.penalties().columns, newton.iterate().x)) +
          weighted_squares(newton.penalties().rows, newton.iterate().y);
      const double own_norm = unit * std::sqrt(squares);
      Correction correction =
          correction_at(formulation_.model(), formulation_.to_user(newton.iterate()));
      const double gap = newton.gap() / squares;
      const double mismatch = std::abs(correction.norm / own_norm - 1);
      const bool go_on = control_.count_iteration({.method = "repair",
                                                   .columns = form_.comm.sum(form_.columns()),
                                                   .objective = correction.norm,
                                                   .dual_objective = own_norm,
                                                   .primal_residual = mismatch,
                                                   .dual_residual = gap});
      if (!go_on) return std::nullopt;
      if (!std::isfinite(squares)) break;
      const double error = gap + mismatch;
      if (error < 0.7 * best_error) idle = 0;
      if (error < best_error) {
        best_error = error;
        best = std::move(correction);
      }
    }
    return best_error <= admissible_error ? std::move(best) : std::nullopt;
  }

 private:
  /// How many steps may pass without progress.
  static int patience(double error) {
    return error <= wanted_error ? 0 : error <= admissible_error ? 6 : 150;
  }

  Control& control_;
  NormalSettings settings_;
  Formulation formulation_;
  StandardForm form_;
};

void require_room_to_repair(const Model& model) {
  require_memory(model.comm, 32 * sizeof(double) * to_double(model.local_columns()), "the repair");
}

}  // namespace

std::optional<Correction> least_row_shift(const Model& model, const Options& options,
                                          Control& control) {
  require_room_to_repair(model);
  control.note("looking for the least shift of the rows that makes the model feasible");
  CorrectionSearch search(model, options, control);
  const Scaling& scaling = search.formulation().scaling();
  std::ranges::fill(search.form().cost, 0);

  double logs = 0;
  for (const double scale : scaling.rows) logs += std::log2(scale);
  const double typical = std::exp2(logs / to_double(model.rows()));
  ExtendedNewton::Penalties penalties = {Vector(search.form().columns()), scaling.rows};
  for (double& penalty : penalties.rows) penalty = std::pow(penalty / typical, 2);
  return search.run(std::move(penalties), scaling.primal / typical, row_shift_at);
}

std::optional<Correction> least_cost_shift(const Model& model, const Options& options,
                                           Control& control) {
  require_room_to_repair(model);
  control.note("looking for the least shift of the costs that makes the objective bounded");
  CorrectionSearch search(model, options, control);
  StandardForm& form = search.form();
  std::ranges::fill(form.rhs, 0);  // Only the directions without end matter.
  for (Vector* bounds : {&form.lower, &form.upper}) {
    std::ranges::replace_if(
        *bounds, [](double bound) { return std::isfinite(bound); }, 0);
  }

  const Vector& scales = form.matrix.column_scale();
  const Index slacks = search.formulation().slacks();
  double logs = 0;
  for (Index k = slacks; k < form.columns(); ++k) logs += std::log2(scales[k]);
  const double typical = std::exp2(model.comm.sum(logs) / to_double(model.total_columns));
  ExtendedNewton::Penalties penalties = {Vector(form.columns()), Vector(form.rows())};
  for (Index k = slacks; k < form.columns(); ++k)
    penalties.columns[k] = std::pow(scales[k] / typical, 2);
  return search.run(std::move(penalties), search.formulation().scaling().dual / typical,
                    cost_shift_at);
}

std::string most_moved_rows(const Model& model, const Vector& row_shift) {
  std::string text = "the rows that moved most:";
  const std::vector<Index> rows = largest_entries(row_shift, 5);
  for (const Index i : rows) {
    if (std::abs(row_shift[i]) < admissible_error * std::abs(row_shift[rows.front()])) break;
    text += fmt::format(" {} by {:+.6g},", model.row_name(i), row_shift[i]);
  }
  text.pop_back();
  return text;
}

void apply_repair(Model& model, const Repair& repair) {
  for (Index i = 0; i < std::ssize(repair.row_shift); ++i) {
    model.row_lower[i] += repair.row_shift[i];
    model.row_upper[i] += repair.row_shift[i];
  }
  for (Index j = 0; j < std::ssize(repair.cost_shift); ++j) model.cost[j] += repair.cost_shift[j];
}

}  // namespace widelp
