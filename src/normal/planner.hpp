#pragma once

#include <memory>
#include <optional>

#include "normal/factorization.hpp"

namespace widelp {

/// Chooses the factorization for each version of the matrix, by estimated cost and memory, and
/// owns it. Its answers are the same on all ranks.
class Planner {
 public:
  /// `uses` is the number of factorizations expected of one version.
  Planner(const NormalMatrix& matrix, LinearSolver solver, double uses);

  /// What a factorization of the present matrix is likely to cost, choosing it included. This
  /// analyzes nothing, so it may rise or fall once `choose` has run.
  [[nodiscard]] double likely_cost() const;

  /// Null if no factorization is allowed or fits in memory. Collective.
  Factorization* choose();

 private:
  /// What the last sparse analysis found, as a guide to matrices of about that size.
  struct Precedent {
    double pairs;
    double cost;
  };

  [[nodiscard]] double analysis_cost() const;
  [[nodiscard]] bool has_precedent() const;
  [[nodiscard]] bool analysis_may_pay() const;
  void choose_automatically();
  void use_dense();

  const NormalMatrix& matrix_;
  LinearSolver solver_;
  double uses_;
  std::unique_ptr<Factorization> chosen_;
  double chosen_cost_ = infinity;
  Index chosen_version_ = -1;
  std::optional<Precedent> precedent_;
};

}  // namespace widelp
