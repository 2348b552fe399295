#pragma once

#include "methods/newton/continuation.hpp"

namespace widelp {

/// A trust region for each row's multiplier. One that has reached its edge widens. The others
/// narrow until none is to blame for more than its part of the open columns that are wanted.
class WidthSchedule {
 public:
  enum class Next { same_columns, larger_sample, fresh_sample, core, ray };

  /// `screen` must outlive this.
  explicit WidthSchedule(const ColumnScreen& screen)
      : screen_(screen), widths_(screen.form().rows(), 1), factors_(widths_) {}

  /// Whether a round that leaves this many columns open may be the last.
  [[nodiscard]] bool may_be_last(double open) const;

  /// Collective. Ends a round that has moved the multipliers by `moves` widths.
  Next end_round(const Vector& moves, double open);
  /// By which the widths change for the next round.
  [[nodiscard]] const Vector& factors() const { return factors_; }

 private:
  /// What is counted afresh on each sample.
  struct Rounds {
    int count = 0;
    int stubborn = 0;  ///< In a row, in which narrowing has not closed columns.
    bool has_ties = false;
    double open = infinity;  ///< After the last round.
    double share_left = 1;   ///< Of those, as was foreseen for this one.
  };

  [[nodiscard]] double wanted() const;
  Index adapt_widths(const Vector& moves, double excess);

  const ColumnScreen& screen_;
  Vector widths_;  // Over the first ones.
  Vector factors_;
  Rounds rounds_;
};

}  // namespace widelp
