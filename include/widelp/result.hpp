#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace widelp {

enum class Status {
  optimal,     ///< Residuals and gap, recomputed on the caller's model, meet the tolerance.
  infeasible,  ///< `dual_ray` is a checked proof.
  unbounded,   ///< `x` is feasible and `primal_ray` improves it without end; both are checked.
  repaired,    ///< Optimal for the model corrected by `repair`.
  time_limit,
  iteration_limit,
  gap_limit,
  interrupted,
  numerical_failure,
};

/// The enumerator's own name, such as "time_limit".
std::string_view to_string(Status status);

/// How good a primal-dual point is, in the caller's units and sense.
struct Quality {
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;       ///< Largest relative violation of a row.
  double dual_residual = 0;         ///< Largest relative violation of a dual sign.
  double gap = 0;                   ///< Relative to 1 + |objective|.
  double max_primal_violation = 0;  ///< Absolute.
  double max_dual_violation = 0;    ///< Absolute.
  double max_bound_violation = 0;   ///< Absolute; must be zero.
};

/// One iteration. The figures are the method's own estimates: only a Result is checked.
struct Progress {
  std::string_view method;
  std::int64_t iteration = 0;
  std::int64_t columns = 0;  ///< How many columns, slacks included, the method works on.
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double seconds = 0;
};

/// The least changes that make a model solvable.
struct Repair {
  std::vector<double> row_shift;   ///< Added to both bounds of each row.
  std::vector<double> cost_shift;  ///< Added to the costs of this rank's columns.
  double correction_norm = 0;
  double cost_correction_norm = 0;
};

/// The outcome of a projection onto the set of optimal solutions.
struct Projection {
  double distance = 0;
  double beta = 0;  ///< The penalty that sufficed.
};

/// Where a column, or a row's activity, stands in a basis. The numbers are HiGHS's.
enum class BasisStatus : std::int8_t {
  lower,
  basic,
  upper,
  zero,  ///< Without bounds, and nonbasic at zero.
};

/// As many columns and rows are basic as there are rows.
struct Basis {
  std::vector<BasisStatus> columns;  ///< This rank's.
  std::vector<BasisStatus> rows;
};

/// How far each cost, and each row's side, may move alone while a basis stays optimal. A nonbasic
/// row's side is the bound that it is at, and a basic row's the nearer one.
struct Ranging {
  std::vector<double> cost_lower;  ///< Of this rank's columns, like the next.
  std::vector<double> cost_upper;
  std::vector<double> side_lower;
  std::vector<double> side_upper;
};

/// Columns with the lower bound 0, in compressed sparse column form.
struct SourceColumns {
  std::vector<double> cost{};
  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> rows{};
  std::vector<double> values{};      ///< Empty means that all are 1.
  std::vector<double> upper{};       ///< Empty means infinity.
  std::vector<std::int64_t> keys{};  ///< An oracle's own, or empty.
};

/// A source's part in an answer: this rank's columns that are off zero, or all rows whose dual is.
struct Sourced {
  enum class Kind { rule, column_oracle, row_oracle };

  Kind kind = Kind::rule;
  std::vector<std::int64_t> keys{};  ///< For a rule, the columns' numbers.
  std::vector<double> values{};      ///< x, or the rows' duals.
  std::vector<double> ray{};         ///< Their part in the result's ray, if they have one.
  SourceColumns columns{};           ///< The columns themselves.
  bool rests_on_oracle = false;      ///< The verdict holds only if the oracle has missed nothing.
  std::int64_t held = 0;             ///< How many columns or rows all ranks held at the end.
  std::int64_t rule_columns = 0;
  std::int64_t rule_nonzeros = 0;  ///< Known once all columns have been made.
  double passes = 0;               ///< Columns made or priced, over the rule's count.
};

/// Column vectors hold this rank's columns; row vectors and scalars are the same on every rank.
/// Signs: reduced_costs = c − Aᵀ·row_duals in either sense. Without a verdict the point is the
/// best one found.
struct Result {
  Status status = Status::numerical_failure;
  Quality quality;
  std::vector<double> x;
  std::vector<double> reduced_costs;
  std::vector<double> row_activities;
  std::vector<double> row_duals;
  std::vector<double> primal_ray;  ///< By column; only if unbounded.
  std::vector<double> dual_ray;    ///< By row; only if infeasible.
  std::string method;              ///< The method that gave the answer.
  std::int64_t iterations = 0;
  double seconds = 0;
  std::optional<Repair> repair;
  std::optional<Projection> projection;
  std::optional<Basis> basis{};      ///< Only if `Options::crossover` has reached a vertex.
  std::optional<Sourced> sourced{};  ///< Only from `Problem::solve_with`.
};

}  // namespace widelp
