#pragma once

#include "methods/newton/lagrangian.hpp"
#include "methods/newton/newton.hpp"

namespace widelp {

/// What the paper leaves to the user: how far to maximize, how fast to raise β, and when to give
/// up. A round is one maximization of S and the pricing after it. Nothing here communicates.
class NewtonSchedule {
 public:
  /// The arguments must outlive this.
  NewtonSchedule(const AugmentedLagrangian& function, const NewtonSettings& settings,
                 double tolerance);

  [[nodiscard]] double longest_step() const;
  /// `columns` is the size of the form on all ranks.
  void record_step(double length, double gradient_before, Index columns);
  [[nodiscard]] bool is_maximized() const { return is_maximized_; }
  /// Whether the last step had the least gradient of its round.
  [[nodiscard]] bool is_steadiest() const { return function_.gradient_norm() <= least_gradient_; }
  /// Without the right columns S may have no maximum, so a long round prices on its way.
  [[nodiscard]] bool wants_columns() const { return wants_columns_; }
  [[nodiscard]] bool may_step() const;

  /// `violated` columns were priced in after the maximization.
  void record_round(Index violated);
  /// So many columns were missing that the x found says little, and the centre should stay.
  [[nodiscard]] bool is_exploring() const { return is_exploring_; }
  [[nodiscard]] bool is_worth_checking() const { return is_worth_checking_; }
  [[nodiscard]] bool has_stalled() const;
  [[nodiscard]] double next_beta() const { return next_beta_; }

 private:
  [[nodiscard]] bool is_near_maximum(double contraction) const;
  [[nodiscard]] double beta_growth() const;

  const AugmentedLagrangian& function_;
  const NewtonSettings& settings_;
  double tolerance_;
  double wanted_error_;

  Index steps_ = 0;  // Of this round, like the next.
  double least_gradient_ = infinity;
  Index active_columns_ = 0;  // After the last step.
  double crowding_ = 0;       // The same, for each row.
  double spent_ = 0;          // Of the budget.
  double pace_ = 1;           // A running mean of the step lengths.
  bool is_maximized_ = false;
  bool wants_columns_ = false;

  double error_ = infinity;
  double least_error_ = infinity;
  Index idle_rounds_ = 0;  // Since the error last halved.
  double next_beta_ = 0;
  bool is_exploring_ = true;
  bool is_worth_checking_ = false;
};

/// Collective. From a start, the largest β that keeps the first x near it, and some further columns
/// in reach. Without one, 1: the scaling has brought costs and right-hand sides to that size.
double first_beta(const StandardForm& form, const Iterate& start);

}  // namespace widelp
