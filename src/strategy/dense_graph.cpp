#include "strategy/dense_graph.hpp"

#include "model/scaling.hpp"
#include "model/standard_form.hpp"
#include "sifting/cheap_columns.hpp"
#include "sifting/working_set.hpp"
#include "strategy/conditions.hpp"
#include "strategy/pivoter.hpp"
#include "strategy/simplex.hpp"

namespace widelp {
namespace {

constexpr std::string_view simplex_name = "simplex";
// Columns for each row. An optimal assignment seldom needs a worker's seventh best task.
constexpr std::int32_t first_quota = 7;
constexpr std::int32_t later_quota = 3;
constexpr Index pivots_per_row = 2;    // Twice what a model that suits this takes.
constexpr Index pass_in_pivots = 100;  // About what a round costs beside its pivots.

// Clp's tolerances are absolute, so small costs and sides are raised to 1. Both are collective.
double unit_of_costs(const Model& model) {
  constexpr Index sampled = 1000;
  TypicalSize costs;
  for (const Index j : sample_columns(model, model.total_columns / sampled))
    costs.add(model.cost[j], std::abs(model.cost[j]) >= huge_bound);
  costs.sum_over(model.comm);
  return std::min(1.0, costs.power_of_two());
}

double unit_of_values(const Model& model) {
  TypicalSize sides;
  for (Index i = 0; i < model.rows(); ++i) {
    const double side = std::min(std::abs(model.row_lower[i]), std::abs(model.row_upper[i]));
    sides.add(side, side >= huge_bound);
  }
  return std::min(1.0, sides.power_of_two());
}

/// The chosen columns, as a program for the simplex method. Its functions are collective.
class CheapSet final : public Pivoter {
 public:
  CheapSet(const Model& model, double tolerance, Control& control)
      : model_(model),
        control_(control),
        tolerance_(tolerance),
        pivots_left_(pivots_per_row * model.rows()),
        cost_unit_(unit_of_costs(model)),
        value_unit_(unit_of_values(model)),
        taken_(model.local_columns()),
        y_(model.rows()) {
    for (Index i = 0; i < model.rows(); ++i) {
      program_.rows.push_back({0, model.row_lower[i] / value_unit_,
                               model.row_upper[i] / value_unit_, 0, BasisStatus::basic});
    }
  }

  /// False if the slack basis is far from dual feasible, or the set from feasible.
  bool start_cold() {
    program_.start = SmallProgram::Start::slack_basis;
    add(cheapest_in_each_row(model_, y_, first_quota, taken_));
    const bool has_gains =
        std::ranges::any_of(program_.columns, [](const auto& column) { return column.cost < 0; });
    // On equations, a constant added to every cost changes nothing.
    if (model_.row_lower != model_.row_upper && model_.comm.any(has_gains)) return false;
    return meet_rows_with_ease(model_, columns_);
  }

  void start_from(const Point& start) {
    add(columns_in_use(model_, start.x));
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      SmallProgram::Variable& column = program_.columns[k];
      column.value = clip(start.x[columns_[k]] / value_unit_, 0, column.upper);
      column.status = column.value < column.upper ? BasisStatus::basic : BasisStatus::upper;
    }
    for (Index i = 0; i < model_.rows(); ++i) {
      const double y = y_[i] = model_.sense() * start.y[i];
      program_.duals.push_back(y / cost_unit_);
      SmallProgram::Variable& row = program_.rows[i];
      const double bound = y > 0 ? row.lower : row.upper;
      if (std::isinf(bound) || (y == 0 && row.lower < row.upper)) continue;
      row.status = y > 0 ? BasisStatus::lower : BasisStatus::upper;
      row.value = bound;
    }
    add(cheapest_in_each_row(model_, y_, first_quota, taken_));
  }

  std::optional<Progress> round() override {
    if (pivots_left_ <= 0 || !pivot()) return std::nullopt;
    return progress(add_improving_columns());
  }

  [[nodiscard]] const std::vector<Index>& columns() const { return columns_; }

  [[nodiscard]] Point point() override {
    Point point = {long_vector(model_.local_columns()), y_};
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const SmallProgram::Variable& column = program_.columns[k];
      point.x[columns_[k]] = value_unit_ * clip(column.value, 0, column.upper);
    }
    for (double& y : point.y) y *= model_.sense();
    return point;
  }

 private:
  /// To the optimum of the set, and next time on from its basis. False leaves the point as it was.
  bool pivot() {
    SmallProgram solved = program_;
    solved.most_pivots = pivots_left_;
    const Pivoting outcome =
        pivot_to_optimum(model_.comm, solved, tolerance_, [&] { control_.poll(); });
    if (!outcome.is_optimal) return false;
    pivots_left_ -= outcome.pivots + pass_in_pivots;
    program_ = std::move(solved);
    program_.start = SmallProgram::Start::point;
    y_ = std::exchange(program_.duals, {});
    for (double& y : y_) y *= cost_unit_;
    return true;
  }

  /// Returns the largest relative violation of a reduced cost among them, or 0 if there are none.
  double add_improving_columns() {
    const double least_gain = tolerance_ * cost_unit_;
    const std::vector<Index> added =
        cheapest_in_each_row(model_, y_, later_quota, {-least_gain, -least_gain}, taken_);
    add(added);
    double violation = 0;
    for (const Index j : added) {
      double gain = -model_.sense() * model_.cost[j];
      model_.matrix.for_each_entry(j, [&](Index i, double a) { gain += a * y_[i]; });
      violation = std::max(violation, gain / (1 + std::abs(model_.cost[j])));
    }
    return model_.comm.max(violation);
  }

  [[nodiscard]] Progress progress(double dual_residual) const {
    std::array sums = {to_double(std::ssize(columns_)), 0.0};
    for (const auto& column : program_.columns) sums[1] += column.cost * column.value;
    model_.comm.sum_each(sums);
    const double objective = model_.sense() * cost_unit_ * value_unit_ * sums[1] + model_.offset;
    return {simplex_name, 0, std::llround(sums[0]), objective, objective, 0, dual_residual};
  }

  void add(std::span<const Index> added) {
    for (const Index j : added) {
      taken_[j] = true;
      columns_.push_back(j);
      program_.columns.push_back({model_.sense() * model_.cost[j] / cost_unit_, 0,
                                  model_.upper[j] / value_unit_, 0, BasisStatus::lower,
                                  narrow<std::int32_t>(model_.matrix.length(j))});
      model_.matrix.for_each_entry(j, [&](Index i, double a) {
        program_.entries.push_back({narrow<std::int32_t>(i), a});
      });
    }
  }

  const Model& model_;
  Control& control_;
  double tolerance_;
  Index pivots_left_;
  double cost_unit_;
  double value_unit_;
  std::vector<bool> taken_;
  std::vector<Index> columns_;
  SmallProgram program_;
  Vector y_;  // Of a minimization, in the model's units.
};

}  // namespace

bool is_dense_graph(const Search& search) {
  // With fewer rows a factor is as quick, and with more a rank that pivots alone is too slow.
  constexpr Range rows = {300, 10'000};
  constexpr Index least_degree = 50;
  const Model& model = search.model();
  return has_simplex() && may_pivot(search, simplex_name) && model.rows() >= rows.begin &&
         model.rows() <= rows.end && model.total_columns >= least_degree * model.rows() &&
         model.total_nonzeros <= 2 * model.total_columns &&
         model.comm.all(model.local_columns() == 0 ||
                        (model.lower.is_uniform() && model.lower[0] == 0)) &&
         (!search.position || start_suits_interior(search));
}

Termination pivot_on_cheap_columns(Search& search) {
  CheapSet set(search.model(), pivoting_tolerance(search), search.control);
  if (search.position) {
    set.start_from(search.position->point);
  } else {
    const bool is_promising = set.start_cold();
    search.cheap_columns = set.columns();
    if (!is_promising) return Termination::slowed;
  }
  return drive(search, set, simplex_name);
}

}  // namespace widelp
