#pragma once

#include "methods/pdhg/step_sizes.hpp"

namespace widelp {

/// Halpern's iteration on a subproblem. With z = (x, y), the anchor z₀ and the PDHG step T,
///
///     z ← (k + 1)/(k + 2) · (2 T(z) − z) + z₀/(k + 2).
///
/// Its answer is T(z), which keeps the bounds. All functions but the accessors are collective.
class Halpern {
 public:
  /// Norms of x and y in the scaled space.
  struct Lengths {
    double primal = 0;
    double dual = 0;
  };
  /// Of the last iteration of a batch.
  struct Figures {
    Lengths step;                  ///< Of T(z) − z.
    double fixed_point_error = 0;  ///< ‖T(z) − z‖, in the norm in which T is non-expansive.
    bool is_unstable = false;      ///< The steps were too long. They are shorter from now on.
    Errors rows;                   ///< At T(z).
  };

  Halpern(Subproblem problem, StepSizes steps, const Iterate& point);

  /// Makes T(z) the anchor, and takes one iteration. From now on the primal steps are divided by
  /// `weight`, and the dual ones multiplied.
  Figures restart(double weight);
  /// An iteration is one pass over the columns and one reduction of the linking rows. The figures
  /// take half a pass more, and reductions of all rows.
  Figures iterate(Index count);
  /// Gives up what was done since the restart, and takes its one iteration again.
  Figures retreat();

  /// At T(z), like the next.
  [[nodiscard]] Errors column_errors();
  void store(Iterate& point) const;
  /// T(z) − z₀, by the subproblem's columns.
  [[nodiscard]] Iterate movement() const;
  [[nodiscard]] Lengths distance_moved() const { return lengths(movement()); }
  [[nodiscard]] Lengths distance_from_zero() const { return lengths(image_); }
  /// The lengths of the right-hand side and of the costs, which stand in for those of x and y.
  [[nodiscard]] Lengths data_lengths() const;

  [[nodiscard]] const Subproblem& problem() const { return problem_; }
  [[nodiscard]] Index iterations() const { return k_; }  ///< Since the restart.

 private:
  void iterate_once(bool keeps_image);
  Figures measure();
  [[nodiscard]] Lengths lengths(const Iterate& z) const;

  Subproblem problem_;
  StepSizes steps_;
  Vector x_;
  std::vector<ColumnMatrix::RowPair> rows_;  // y, and A (2x⁺ − x) while that is summed.
  Iterate anchor_;
  Iterate image_;              // T(z).
  Iterate step_;               // z, and then T(z) − z.
  Vector reflected_activity_;  // A (2x⁺ − x).
  Vector activity_;            // A x⁺, or empty before the first iteration.
  double weight_ = 1;
  Index k_ = 0;
};

}  // namespace widelp
