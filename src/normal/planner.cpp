#include "normal/planner.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "normal/blocks/partition.hpp"
#include "normal/cost_estimate.hpp"
#include "normal/ldl/ordering.hpp"
#include "normal/mumps_cholesky.hpp"
#include "normal/scalapack_cholesky.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// The share of the free memory that a factor may take; the method needs the rest.
constexpr double memory_share = 0.8;
/// An analysis must promise to cut the cost to this share, since it may also find nothing.
constexpr double worthwhile = 0.9;

double total_cost(const Factorization::Estimate& estimate) {
  return estimate.factor + cost::usual_solves * estimate.solve;
}

}  // namespace

Planner::Planner(const NormalMatrix& matrix, LinearSolver solver, double uses)
    : matrix_(matrix), solver_(solver), uses_(uses) {}

double Planner::dense_cost() const {
  const double full = total_cost(estimate_dense_cholesky(matrix_, Precision::full));
  if (!single_precision_pays()) return full;
  // Single precision serves about half of the time.
  return (full + total_cost(estimate_dense_cholesky(matrix_, Precision::single))) / 2;
}

bool Planner::single_precision_pays() const {
  constexpr double extra_iterations = 8;  // To win back the digits, in all solves of an update.
  const auto single = estimate_dense_cholesky(matrix_, Precision::single);
  const double iteration = single.solve + matrix_.product_cost() + cost::krylov_iteration;
  return total_cost(single) + extra_iterations * iteration <
         total_cost(estimate_dense_cholesky(matrix_, Precision::full));
}

/// With its analysis. More columns will not lower what an earlier one has found.
double Planner::least_sparse_cost(const DenseColumns& dense_columns) const {
  constexpr double alike = 0.7;  // A matrix with fewer pairs than this share is another case.
  const bool has_precedent = matrix_.statistics().pairs >= alike * precedent_.pairs;
  const double assembly = dense_columns.pairs / matrix_.comm().size() * cost::scattered_entry;
  return std::max(has_precedent ? precedent_.cost : 0, assembly) +
         estimate_sparse_analysis(matrix_, dense_columns.pairs).factor / uses_;
}

/// Whether a sparse factor may cost less than `rival`.
bool Planner::analysis_may_pay(const DenseColumns& dense_columns, double rival) const {
  constexpr Index fewest_rows = 100;  // Below this a dense factor takes microseconds.
  if (!has_sparse_cholesky() || matrix_.rows() < fewest_rows) return false;
  const Statistics& statistics = matrix_.statistics();
  // Long columns that cover the band many times over leave a sparse factor little to save.
  const double band = to_double(matrix_.rows()) * to_double(statistics.bandwidth + 1) / 2;
  constexpr double covers = 8;
  constexpr double long_tail = 15;  // Pairs for each non-zero.
  if (std::isfinite(rival) && dense_columns.pairs > covers * band &&
      dense_columns.pairs > long_tail * statistics.nonzeros)
    return false;
  return least_sparse_cost(dense_columns) < worthwhile * rival;
}

double Planner::likely_cost() const {
  if (planned_version_ == matrix_.version()) return choice_.cost;
  const double dense = dense_cost();
  const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), dense_budget_);
  return analysis_may_pay(dense_columns, dense) ? least_sparse_cost(dense_columns) : dense;
}

bool Planner::fits(double bytes) {
  if (bytes < trifling_bytes) return true;
  if (!memory_) memory_ = available_memory_per_rank(matrix_.comm());
  return bytes < memory_share * *memory_;
}

bool Planner::consider(LinearSolver solver, const Factorization::Estimate& estimate, double cost) {
  if (cost >= choice_.cost || !fits(estimate.bytes)) return false;
  choice_ = {solver, estimate, cost};
  return true;
}

bool Planner::consider_analyzed(LinearSolver solver, const Factorization::Estimate& estimate,
                                const DenseColumns& dense_columns) {
  if (solver_ != LinearSolver::automatic) {
    choice_ = {solver, estimate};
    return true;
  }
  // A matrix that has changed is likely to change again, and must then be analyzed again.
  const double upkeep = lifetime_ < uses_ || uses_ == 1
                            ? cost::symbolic *
                                  estimate_sparse_analysis(matrix_, dense_columns.pairs).factor /
                                  lifetime_
                            : 0;
  precedent_ = {matrix_.statistics().pairs, std::min(total_cost(estimate), choice_.cost)};
  return consider(solver, estimate, total_cost(estimate) + upkeep);
}

void Planner::consider_blocks(const Layout& layout) {
  auto blocks = std::make_shared<BlockCholesky>(matrix_, layout, lifetime_);
  if (consider_analyzed(LinearSolver::blocks, blocks->estimate(), layout.dense_columns))
    blocks_ = std::move(blocks);
}

/// Whether `blocks` would repay the copy of the columns, beside `sparse`.
bool Planner::moving_pays() const {
  constexpr double moved_entry = 4 * cost::indexed_entry;
  const Statistics& statistics = matrix_.statistics();
  const double ranks = matrix_.comm().size();
  const double rows = to_double(matrix_.rows());
  const double shared = whole_.shared_cost() + statistics.pairs / ranks * cost::scattered_entry +
                        (ranks > 1 ? cost::usual_solves * cost::reduced_entry * rows : 0);
  return lifetime_ * (total_cost(SparseCholesky::estimate(matrix_, whole_)) - shared) >
         moved_entry * statistics.nonzeros / ranks;
}

/// By blocks if they show without an ordering of the whole, and else by that.
void Planner::consider_sparse(const DenseColumns& dense_columns) {
  const bool must_move = solver_ == LinearSolver::blocks || dense_columns.count > 0;
  const bool may_move = must_move || solver_ == LinearSolver::automatic;
  if (!std::exchange(is_put_off_, false)) {
    const Ties ties(matrix_, dense_columns);
    if (may_move && !is_connected_) {
      if (const auto layout = find_blocks(matrix_, dense_columns, ties))
        return consider_blocks(*layout);
    }
    is_connected_ = true;
    whole_.follow(matrix_, ties, lifetime_);
  }
  is_put_off_ = std::min(whole_.shared_cost(), choice_.cost) > bearable_;
  if (is_put_off_) return;
  whole_.improve(matrix_.poller(), lifetime_);
  const double least_bytes = sizeof(double) * whole_.size().entries / matrix_.comm().size();
  if (solver_ == LinearSolver::automatic &&
      (whole_.shared_cost() > choice_.cost || !fits(least_bytes))) {
    precedent_ = {matrix_.statistics().pairs, std::min(whole_.shared_cost(), choice_.cost)};
  } else if (must_move || (may_move && (is_final_ || moving_pays()))) {
    const Layout layout = {dense_columns, whole_.cut().owners, whole_.tree().order};
    whole_.release_memory();
    consider_blocks(layout);
  } else if (consider_analyzed(LinearSolver::sparse, SparseCholesky::estimate(matrix_, whole_),
                               dense_columns)) {
    if (!sparse_) sparse_ = std::make_unique<SparseCholesky>(matrix_);
    sparse_->analyze(whole_);
  }
  whole_.release_memory();
}

void Planner::plan_automatically() {
  consider(LinearSolver::dense, estimate_dense_cholesky(matrix_, Precision::full), dense_cost());
  if (matrix_.comm().size() > 1 && has_scalapack()) {
    const auto estimate = estimate_scalapack_cholesky(matrix_);
    consider(LinearSolver::scalapack, estimate, total_cost(estimate));
  }
  const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), dense_budget_);
  const auto analysis = estimate_sparse_analysis(matrix_, dense_columns.pairs);
  if (!analysis_may_pay(dense_columns, choice_.cost) || !fits(analysis.bytes)) return;
  // Asked only where the rival is cheap, so that a wrong guess is too.
  if (dense_columns.count == 0 && !is_connected_ && choice_.cost < analysis.factor &&
      looks_inseparable(matrix_)) {
    precedent_ = {matrix_.statistics().pairs, choice_.cost};
    return;
  }
  consider_sparse(dense_columns);

  // An expensive factor may have room for more dense columns. A trial that has failed is repeated
  // only when twice as much is at stake.
  const double cost = choice_.cost;
  const DenseColumns more = choose_dense_columns(matrix_.extent(), cost / 2);
  if (is_put_off_ || cost < 2 * tried_budget_ || more.pairs > worthwhile * dense_columns.pairs ||
      lifetime_ * cost / 4 < estimate_sparse_analysis(matrix_, more.pairs).factor) {
    return;
  }
  tried_budget_ = cost;
  is_connected_ = false;
  bearable_ = infinity;
  consider_sparse(more);
  if (choice_.cost < cost) dense_budget_ = cost / 2;
}

void Planner::plan_as_told() {
  choice_.solver = solver_;
  if (solver_ == LinearSolver::dense) {
    choice_.estimate = estimate_dense_cholesky(matrix_, Precision::full);
  } else if (solver_ == LinearSolver::scalapack) {
    choice_.estimate = estimate_scalapack_cholesky(matrix_);
  } else if (solver_ == LinearSolver::mumps) {
    choice_.estimate = estimate_mumps_cholesky(matrix_);
  } else if (solver_ != LinearSolver::cg) {
    if (!has_sparse_cholesky()) {
      throw Error(Error::Kind::input,
                  "the sparse and blocks linear solvers need CAMD, which this build lacks");
    }
    consider_sparse(choose_dense_columns(matrix_.extent(), 0));
  }
  if (fits(choice_.estimate.bytes)) return;
  require_memory(matrix_.comm(), choice_.estimate.bytes,
                 "the factor of " + std::to_string(matrix_.rows()) +
                     " rows with the linear solver that was asked for");
}

void Planner::forget() {
  planned_version_ = -1;
  whole_ = {};
  is_put_off_ = false;
  sparse_.reset();
  blocks_.reset();
  dense_.reset();
  distributed_.reset();
}

void Planner::plan() {
  const bool has_planned = planned_version_ >= 0;
  if (std::exchange(planned_version_, matrix_.version()) == matrix_.version()) return;
  const auto timer = matrix_.comm().time(Phase::factorization);
  lifetime_ = is_final_ || !has_planned ? uses_ : clip(factorizations_, 1, uses_);
  factorizations_ = 0;
  choice_ = {};
  blocks_.reset();
  distributed_.reset();
  if (solver_ == LinearSolver::automatic) {
    plan_automatically();
  } else {
    plan_as_told();
  }
  if (choice_.solver != LinearSolver::dense) dense_.reset();
  if (choice_.solver != LinearSolver::sparse) sparse_.reset();
  if (choice_.solver != LinearSolver::blocks) blocks_.reset();
}

double Planner::foresee(double uses, double bearable) {
  constexpr double usual_gain = 1.5;  // Of a dissection.
  uses_ = uses;
  is_final_ = true;
  bearable_ = solver_ == LinearSolver::automatic ? bearable : infinity;
  plan();
  bearable_ = infinity;
  if (!is_put_off_) return choice_.cost;
  planned_version_ = -1;
  const double least_bytes =
      sizeof(double) * whole_.size().entries / matrix_.comm().size() / usual_gain;
  return std::min(choice_.cost, fits(least_bytes) ? whole_.shared_cost() / usual_gain : infinity);
}

Factorization* Planner::factorization(Precision least) {
  plan();
  ++factorizations_;
  given_estimate_ = choice_.estimate;
  switch (choice_.solver) {
    case LinearSolver::dense: {
      const bool single = least == Precision::single && single_precision_pays();
      const Precision precision = single ? Precision::single : Precision::full;
      if (!dense_ || dense_->is_rough() != single) dense_ = make_dense_cholesky(precision);
      given_estimate_ = estimate_dense_cholesky(matrix_, precision);
      return dense_.get();
    }
    case LinearSolver::sparse:
      return sparse_.get();
    case LinearSolver::blocks:
      return blocks_.get();
    case LinearSolver::scalapack:
      if (!distributed_) distributed_ = make_scalapack_cholesky(matrix_);
      return distributed_.get();
    case LinearSolver::mumps:
      if (!distributed_) distributed_ = make_mumps_cholesky(matrix_);
      return distributed_.get();
    default:
      return nullptr;
  }
}

}  // namespace widelp
