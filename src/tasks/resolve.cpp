#include "tasks/resolve.hpp"

#include "model/standard_form.hpp"

namespace widelp {
namespace {

// In solves: what pivots may save up, and what a first basis may cost.
constexpr double most_credit = 3;
constexpr double most_crossover = 10;
constexpr double uncounted_cost = 1e6;  // Of any solve: its presolve, scaling and checks.
constexpr Index few_additions = 100;    // Beyond one for each row, which leave nothing of a basis.

/// All the work that this rank has counted so far.
double counted_cost(const Communicator& comm) {
  const Profile::Work& work = comm.profile().work;
  return work.cost + to_double(work.priced);
}

bool may_pivot(const Task& task) {
  const Options& options = task.options;
  return has_simplex() && task.nearest_to == nullptr &&
         (options.method == Method::automatic || options.method == Method::simplex);
}

}  // namespace

Result Experience::optimize(const Task& task) {
  pivoting_.count_update();
  const bool continues = is_sequel(task);
  std::optional<Result> result;
  if (basis_ && may_pivot(task) && (is_given_ || continues)) {
    result = pivot(task);
  } else if (is_given_) {
    task.control.note("The basis is not used, since this solve does not pivot");
  }
  is_given_ = false;
  if (!result) result = solve_anew(task, continues);
  if (result->status != Status::optimal) return std::move(*result);
  duals_ = result->row_duals;
  columns_ = task.model.local_columns();
  return std::move(*result);
}

/// Whether the start is the last optimum, and the model has not outgrown it.
bool Experience::is_sequel(const Task& task) const {
  const Model& model = task.model;
  if (!duals_ || task.start == nullptr || !may_pivot(task) ||
      task.options.linear_solver != LinearSolver::automatic ||
      task.incumbent.wants_every_iterate() ||
      !std::ranges::equal(*duals_, std::span(task.start->point.y).first(duals_->size()))) {
    return false;
  }
  const Index added =
      model.comm.sum(model.local_columns() - columns_) + model.rows() - std::ssize(*duals_);
  return added <= std::ssize(*duals_) + few_additions;
}

std::optional<Result> Experience::pivot(const Task& task) {
  const Model& model = task.model;
  task.control.note(is_given_ ? "Stage: pivots from the given basis"
                              : "Stage: pivots from the last basis");
  credit_ = std::min(credit_ + solve_cost_, most_credit * solve_cost_);
  const PivotOrder order = {is_given_ ? infinity : credit_, task.options.crossover, &memory_};
  const double before = counted_cost(model.comm);
  std::optional<Result> vertex = pivot_from(
      model, *basis_, task.start != nullptr ? task.start->point : point_nearest_zero(model),
      task.options, task.control, order);
  const double spent = model.comm.max(counted_cost(model.comm) - before);
  if (solve_cost_ == 0) solve_cost_ = uncounted_cost + spent;
  credit_ = std::max(0.0, credit_ - spent);
  if (spent > order.most_cost) pivoting_.fail();
  if (!vertex) return std::nullopt;
  if (spent <= solve_cost_) pivoting_.succeed();
  const Quality& quality = vertex->quality;
  task.control.count_iteration({.method = vertex->method,
                                .columns = model.total_columns,
                                .objective = quality.objective,
                                .dual_objective = quality.dual_objective,
                                .primal_residual = quality.primal_residual,
                                .dual_residual = quality.dual_residual});
  basis_ = task.options.crossover ? vertex->basis : std::exchange(vertex->basis, std::nullopt);
  return vertex;
}

/// A first basis is sought only in a second solve, since most models are solved once.
Result Experience::solve_anew(const Task& task, bool is_sequel) {
  const Communicator& comm = task.model.comm;
  const double before = counted_cost(comm);
  memory_ = {};
  Result result = widelp::optimize(task);
  if (result.status != Status::optimal) return result;
  basis_ = result.basis;
  if (basis_ || is_sequel) solve_cost_ = uncounted_cost + comm.max(counted_cost(comm) - before);
  if (basis_ || task.options.crossover || !is_sequel || !pivoting_.is_due()) return result;
  task.control.note("Stage: crossover, for the next solve");
  attempt(task, "Crossover", [&] {
    std::optional<Result> vertex = cross_over(task.model, result, task.options, task.control,
                                              {most_crossover * solve_cost_, false, &memory_});
    if (vertex) basis_ = std::move(vertex->basis);
  });
  if (!basis_) pivoting_.fail();
  credit_ = solve_cost_;
  return result;
}

void Experience::give_basis(Basis basis) {
  basis_ = std::move(basis);
  memory_.columns.reset();
  is_given_ = true;
}

void Experience::erase_columns(const Marks& columns) {
  if (basis_) erase_marked(basis_->columns, columns);
  memory_.columns.reset();
  columns_ -= std::count(columns.begin(), columns.begin() + columns_, true);
}

void Experience::erase_rows(const Marks& rows) {
  if (basis_) erase_marked(basis_->rows, rows);
  if (duals_) erase_marked(*duals_, rows);
}

}  // namespace widelp
