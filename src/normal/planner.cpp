#include "normal/planner.hpp"

#include <algorithm>

#include "normal/cost.hpp"
#include "normal/dense_cholesky.hpp"
#include "normal/sparse_cholesky.hpp"

namespace widelp {
namespace {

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

bool Planner::has_precedent() const {
  const double pairs = matrix_.census().pairs;
  return precedent_ && pairs >= 0.7 * precedent_->pairs && pairs <= 1.5 * precedent_->pairs;
}

bool Planner::analysis_may_pay() const {
  if (!has_sparse_cholesky()) return false;
  const Census& census = matrix_.census();
  const double dense = total_cost(DenseCholesky::estimate_for(matrix_));
  const double assembly = census.assembly / matrix_.comm().size();
  // More columns cannot make a factor cheaper.
  const bool foreseen = precedent_ && census.pairs >= 0.7 * precedent_->pairs;
  const double sparse = foreseen ? precedent_->cost : 0;
  const bool has_long_columns = census.pairs > 50 * census.nonzeros;
  const double analysis = has_long_columns ? 0 : analysis_cost() / uses_;
  return std::max(sparse, assembly) + analysis < 0.9 * dense && matrix_.rows() > 100;
}

double Planner::likely_cost() const {
  if (chosen_version_ == matrix_.version()) return chosen_cost_;
  if (!analysis_may_pay()) return total_cost(DenseCholesky::estimate_for(matrix_));
  return analysis_cost() + (has_precedent() ? precedent_->cost : 0);
}

void Planner::use_dense() {
  if (dynamic_cast<DenseCholesky*>(chosen_.get()) == nullptr) {
    chosen_ = std::make_unique<DenseCholesky>();
  }
  chosen_cost_ = total_cost(DenseCholesky::estimate_for(matrix_));
}

void Planner::choose_automatically() {
  if (analysis_may_pay()) {
    auto sparse = analyze_sparse_cholesky(matrix_, uses_);
    precedent_ = {matrix_.census().pairs, total_cost(sparse->estimate())};
    if (precedent_->cost < total_cost(DenseCholesky::estimate_for(matrix_))) {
      chosen_ = std::move(sparse);
      chosen_cost_ = precedent_->cost;
      return;
    }
  }
  use_dense();
}

Factorization* Planner::choose() {
  if (std::exchange(chosen_version_, matrix_.version()) == matrix_.version()) return chosen_.get();
  switch (solver_) {
    case LinearSolver::automatic:
      choose_automatically();
      break;
    case LinearSolver::dense:
    case LinearSolver::scalapack:
      use_dense();
      break;
    case LinearSolver::sparse:
    case LinearSolver::mumps:
      chosen_ = analyze_sparse_cholesky(matrix_, uses_);
      break;
    case LinearSolver::cg:
      break;
  }
  return chosen_.get();
}

}  // namespace widelp
