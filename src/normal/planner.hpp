#pragma once

#include <memory>
#include <optional>

#include "normal/blocks/block_cholesky.hpp"
#include "normal/dense_cholesky.hpp"
#include "normal/sparse_cholesky.hpp"

namespace widelp {

/// Chooses the factorization for each version of the matrix, by estimated cost and memory, and
/// owns it. Its answers are the same on all ranks.
class Planner {
 public:
  /// `uses` is the number of factorizations expected of one generation.
  Planner(const NormalMatrix& matrix, LinearSolver solver, double uses);

  /// What a factorization of the present matrix is likely to cost, choosing it included. This
  /// analyzes nothing, so it may rise or fall once `plan` has run.
  [[nodiscard]] double likely_cost() const;

  /// Chooses, and allocates no factor yet. Collective.
  void plan();

  /// The chosen factorization, or null if none is allowed or fits in memory. It is in single
  /// precision only if that is `least` and pays. Collective.
  Factorization* factorization(Precision least);

  /// Null unless they are the choice.
  [[nodiscard]] const std::shared_ptr<BlockCholesky>& blocks() const { return blocks_; }

  /// Frees a dense factorization, which unlike a sparse one has no analysis to lose.
  void release_memory() { dense_.reset(); }

  /// Drops the plan and every factorization, which a stop may have left half made. Collective.
  void forget();

  /// Of the last factorization given out.
  [[nodiscard]] const Factorization::Estimate& estimate() const { return given_estimate_; }

 private:
  struct Choice {
    LinearSolver solver = LinearSolver::cg;
    Factorization::Estimate estimate;
    double cost = infinity;
  };
  /// What the last analysis found, as a guide to matrices of about that size.
  struct Precedent {
    double pairs = 0;
    double cost = 0;
  };

  [[nodiscard]] double analysis_cost() const;
  [[nodiscard]] double dense_cost() const;
  [[nodiscard]] double least_cost(const Precedent& precedent) const;
  [[nodiscard]] double least_block_cost(const DenseColumns& dense_columns) const;
  [[nodiscard]] bool may_be_sparse() const;
  [[nodiscard]] bool analysis_may_pay(double rival) const;
  [[nodiscard]] bool single_precision_pays() const;
  bool fits(double bytes);
  /// Returns whether it is now the choice.
  bool consider(LinearSolver solver, const Factorization::Estimate& estimate, double cost);
  SparseCholesky::Analysis analyze();
  std::unique_ptr<BlockCholesky> analyze_blocks(Layout& layout, double cut_budget);
  void consider_blocks(Layout layout, double cut_budget);
  void consider_plain_blocks();
  void consider_blocks_within(double budget);
  void consider_sparse();
  void plan_automatically();
  void plan_as_told();

  const NormalMatrix& matrix_;
  LinearSolver solver_;
  double uses_;
  Index planned_version_ = -1;
  Choice choice_;
  std::unique_ptr<Factorization> dense_;
  std::unique_ptr<SparseCholesky> sparse_;
  std::shared_ptr<BlockCholesky> blocks_;
  std::unique_ptr<Factorization> distributed_;
  Factorization::Estimate given_estimate_;
  double factorizations_ = 0;  // Of the planned version.
  double lifetime_ = 1;        // Those expected of it.
  Precedent sparse_precedent_;
  Precedent block_precedent_;
  double border_budget_ = 0;      // Of the last search for a border.
  bool blocks_won_ = false;       // In that search.
  std::optional<double> memory_;  // What a rank had to spare when that was first in doubt.
};

}  // namespace widelp
