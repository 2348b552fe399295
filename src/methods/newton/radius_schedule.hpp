#pragma once

#include "methods/newton/continuation.hpp"

namespace widelp {

/// A trust region for each row's multiplier. One that has reached its edge widens. The others
/// narrow until none is to blame for more than its part of the undecided columns that are wanted.
class RadiusSchedule {
 public:
  enum class Next { same_columns, larger_sample, fresh_sample, restricted_lp, ray };

  /// `screen` must outlive this.
  explicit RadiusSchedule(const ColumnScreen& screen)
      : screen_(screen), radii_(screen.form().rows(), 1), factors_(radii_) {}

  /// Whether a round that leaves this many columns undecided may be the last.
  [[nodiscard]] bool may_be_last(double undecided) const;

  /// Collective. Ends a round that has moved the multipliers by `moves` radii.
  Next end_round(const Vector& moves, double undecided);
  /// By which the radii change for the next round.
  [[nodiscard]] const Vector& factors() const { return factors_; }

 private:
  /// What is counted afresh on each sample.
  struct Rounds {
    int count = 0;
    int stubborn = 0;  ///< In a row, in which narrowing has not closed columns.
    bool has_ties = false;
    double undecided = infinity;  ///< After the last round.
    double share_left = 1;        ///< Of those, as was foreseen for this one.
  };

  [[nodiscard]] double wanted() const;
  Index adapt_radii(const Vector& moves, double excess);

  const ColumnScreen& screen_;
  Vector radii_;  // Over the first ones.
  Vector factors_;
  Rounds rounds_;
};

}  // namespace widelp
