#include "normal/planner.hpp"

#include <algorithm>
#include <string>

#include "normal/cost.hpp"
#include "normal/long_columns.hpp"
#include "normal/mumps_cholesky.hpp"
#include "normal/scalapack_cholesky.hpp"
#include "normal/sparse_cholesky.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// So little is taken without asking the system, which is slow to answer.
constexpr double trifling_bytes = 1e8;

double total_cost(const Factorization::Estimate& estimate) {
  constexpr double usual_solves = 3;
  return estimate.factor + usual_solves * estimate.solve;
}

}  // namespace

Planner::Planner(const NormalMatrix& matrix, LinearSolver solver, double uses)
    : matrix_(matrix), solver_(solver), uses_(uses) {}

double Planner::analysis_cost() const {
  const Census& census = matrix_.census();
  const double m = to_double(matrix_.rows());
  const double entries = std::min(census.pairs - census.nonzeros, m * m / 2);
  return (2 * census.pairs + 20 * census.nonzeros) / matrix_.comm().size() +
         (entries + 5 * m) * cost::analyzed_entry;
}

double Planner::dense_cost() const {
  const Precision precision = single_precision_pays() ? Precision::single : Precision::full;
  return total_cost(estimate_dense_cholesky(matrix_, precision));
}

bool Planner::single_precision_pays() const {
  constexpr double extra_iterations = 8;
  const auto single = estimate_dense_cholesky(matrix_, Precision::single);
  const double iteration = single.solve + matrix_.product_cost() + cost::krylov_iteration;
  return total_cost(single) + extra_iterations * iteration <
         total_cost(estimate_dense_cholesky(matrix_, Precision::full));
}

bool Planner::analysis_may_pay() const {
  constexpr Index fewest_rows = 100;
  if (!has_sparse_cholesky() || matrix_.rows() < fewest_rows) return false;
  const Census& census = matrix_.census();
  // More columns will not make a factor cheaper.
  const bool foreseen = precedent_ && census.pairs >= 0.7 * precedent_->pairs;
  const double sparse = foreseen ? precedent_->cost : 0;
  // Long columns may be kept out, and then the count of pairs says nothing.
  if (long_column_threshold(matrix_) < matrix_.rows()) return sparse < 0.9 * dense_cost();
  const double assembly = census.pairs / matrix_.comm().size() * cost::scattered_entry;
  return std::max(sparse, assembly) + analysis_cost() / uses_ < 0.9 * dense_cost();
}

double Planner::likely_cost() const {
  if (planned_version_ == matrix_.version()) {
    return choice_.solver == LinearSolver::dense ? dense_cost() : total_cost(choice_.estimate);
  }
  if (!analysis_may_pay()) return dense_cost();
  const double pairs = matrix_.census().pairs;
  const bool alike = precedent_ && pairs >= 0.7 * precedent_->pairs;
  return analysis_cost() / uses_ + (alike ? precedent_->cost : 0);
}

bool Planner::fits(double bytes) {
  if (bytes < trifling_bytes) return true;
  if (!memory_) memory_ = available_memory_per_rank(matrix_.comm());
  return bytes < 0.8 * *memory_;
}

void Planner::consider(LinearSolver solver, const Factorization::Estimate& estimate) {
  if (total_cost(estimate) < total_cost(choice_.estimate) && fits(estimate.bytes)) {
    choice_ = {solver, estimate};
  }
}

void Planner::plan_automatically() {
  const bool several_ranks = matrix_.comm().size() > 1;
  consider(LinearSolver::dense, estimate_dense_cholesky(matrix_, Precision::full));
  const bool dense_fits = choice_.solver == LinearSolver::dense;
  if (several_ranks && has_scalapack()) {
    consider(LinearSolver::scalapack, estimate_scalapack_cholesky(matrix_));
  }
  if (dense_fits ? !analysis_may_pay() : !has_sparse_cholesky()) return;
  if (!fits(sparse_analysis_bytes(matrix_))) return;

  SparseAnalysis analysis = analyze_sparse_cholesky(matrix_, uses_);
  precedent_ = {matrix_.census().pairs, total_cost(analysis.estimate)};
  consider(LinearSolver::sparse, analysis.estimate);
  if (several_ranks && has_mumps() && analysis.long_columns == 0) {
    consider(LinearSolver::mumps,
             estimate_mumps_cholesky(matrix_, analysis.flops, analysis.factor_entries));
  }
  if (choice_.solver == LinearSolver::sparse) held_ = std::move(analysis.factorization);
}

void Planner::plan_as_told() {
  choice_.solver = solver_;
  if (solver_ == LinearSolver::dense) {
    choice_.estimate = estimate_dense_cholesky(matrix_, Precision::full);
  } else if (solver_ == LinearSolver::scalapack) {
    choice_.estimate = estimate_scalapack_cholesky(matrix_);
  } else if (solver_ == LinearSolver::mumps) {
    // Only MUMPS will know the size of its factor; this is about the least that it can be.
    const double m = to_double(matrix_.rows());
    const double entries = std::min(matrix_.census().nonzeros + m, m * m / 2);
    choice_.estimate = estimate_mumps_cholesky(matrix_, entries * entries / m, entries);
  } else if (solver_ == LinearSolver::sparse) {
    SparseAnalysis analysis = analyze_sparse_cholesky(matrix_, uses_);
    choice_.estimate = analysis.estimate;
    held_ = std::move(analysis.factorization);
  }
  if (fits(choice_.estimate.bytes)) return;
  require_memory(matrix_.comm(), choice_.estimate.bytes,
                 "the factor of " + std::to_string(matrix_.rows()) +
                     " rows with the linear solver that was asked for");
}

void Planner::plan() {
  if (std::exchange(planned_version_, matrix_.version()) == matrix_.version()) return;
  // Only the dense back end serves more than one version.
  if (std::exchange(choice_, {}).solver != LinearSolver::dense) held_.reset();
  if (solver_ == LinearSolver::automatic) {
    plan_automatically();
  } else {
    plan_as_told();
  }
  if (choice_.solver != LinearSolver::dense && choice_.solver != LinearSolver::sparse) {
    held_.reset();
  }
}

Factorization* Planner::factorization(Precision least) {
  plan();
  given_estimate_ = choice_.estimate;
  if (choice_.solver == LinearSolver::dense) {
    const bool single = least == Precision::single && single_precision_pays();
    const Precision precision = single ? Precision::single : Precision::full;
    if (!held_ || held_->is_rough() != single) held_ = make_dense_cholesky(precision);
    given_estimate_ = estimate_dense_cholesky(matrix_, precision);
  } else if (!held_ && choice_.solver == LinearSolver::scalapack) {
    held_ = make_scalapack_cholesky(matrix_);
  } else if (!held_ && choice_.solver == LinearSolver::mumps) {
    held_ = make_mumps_cholesky(matrix_);
  }
  return held_.get();
}

}  // namespace widelp
