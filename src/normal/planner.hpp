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

  /// Tells that the columns will not change, and that a method may move its vectors to the blocks.
  /// Returns about what a factorization and its solves will cost: infinity if none fits. If that is
  /// over `bearable`, the rest of the analysis waits for `plan`. Collective.
  double foresee(double uses, double bearable);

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

  [[nodiscard]] double dense_cost() const;
  [[nodiscard]] bool single_precision_pays() const;
  [[nodiscard]] double least_sparse_cost(const DenseColumns& dense_columns) const;
  [[nodiscard]] bool analysis_may_pay(const DenseColumns& dense_columns, double rival) const;
  bool fits(double bytes);
  /// Returns whether it is now the choice.
  bool consider(LinearSolver solver, const Factorization::Estimate& estimate, double cost);
  bool consider_analyzed(LinearSolver solver, const Factorization::Estimate& estimate,
                         const DenseColumns& dense_columns);
  void consider_blocks(const Layout& layout);
  [[nodiscard]] bool moving_pays() const;
  void consider_sparse(const DenseColumns& dense_columns);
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
  Precedent precedent_;
  WholeOrder whole_;
  bool is_final_ = false;
  double bearable_ = infinity;
  bool is_put_off_ = false;    // With the order of the present version made.
  bool is_connected_ = false;  // Whether the last search for blocks has failed.
  double dense_budget_ = 0;    // For which more dense columns have proved better.
  double tried_budget_ = 0;
  std::optional<double> memory_;  // What a rank had to spare when that was first in doubt.
};

}  // namespace widelp
