#pragma once

#include "transform/presolve/postsolve.hpp"
#include "transform/presolve/row_survey.hpp"

namespace widelp {

/// A difference below this share of its terms is rounding error.
inline constexpr double cancellation = 1e-14;

/// a + b, without what is only the rounding error of a zero.
inline double sum_or_zero(double a, double b) {
  return std::abs(a + b) < cancellation * std::abs(b) ? 0 : a + b;
}

/// `bounds` without those that are no tighter than the `implied` ones.
inline Interval needed_of(Interval bounds, Interval implied) {
  return {sum_or_zero(implied.lower, -bounds.lower) >= 0 ? -infinity : bounds.lower,
          sum_or_zero(implied.upper, -bounds.upper) <= 0 ? infinity : bounds.upper};
}

/// What is left of a model while the rules work on it, as a minimization.
///
/// A gathered model is whole on every rank, and all take the same steps. Otherwise a rank has its
/// own columns. A row with entries on several ranks is then *shared*: the rules read its sides and
/// may change its entries, but it takes all ranks together to change more (shared_rows.cpp).
///
/// The dense columns of a split model are shared too. A rank's pieces of them follow its columns.
/// The rules may change their entries and add to their costs, but they stay, and so do their
/// bounds.
struct Reduction {
  struct Row {
    Interval sides;
    double shift = 0;  ///< What has been moved from the activity into the sides.
    double scale = 0;  ///< The magnitude of that, whose rounding errors the sides carry.
    bool is_shared = false;
    bool needs_activity = false;  ///< On the way back.
  };
  struct Column {
    Interval bounds;
    double cost;
    float drift = 1;  ///< The greatest factor, either way, by which it has inherited entries.
    bool needs_price = false;  ///< Its reduced cost, on the way back.
    bool is_shared = false;
  };
  struct Shift {
    double sum = 0;
    double scale = 0;
  };

  /// Collective. `source` must outlive this.
  Reduction(const Model& source, bool gathered, const std::function<void()>& poll);

  /// Of this rank's entries.
  const RowReach& survey(Id i);
  /// Null if the row is shared, or has changed and is too long to survey for one column's sake.
  const RowReach* reach(Id i);
  /// The bounds that an entry's row puts on its column, if the activity is within `sides`.
  [[nodiscard]] Interval implied_bounds(Id j, double a, Interval sides, RowReach reach) const {
    reach.add(a, column[j].bounds.lower, column[j].bounds.upper, -1);
    const double least = sum_or_zero(sides.lower, -reach.most.value_or(infinity)) / a;
    const double most = sum_or_zero(sides.upper, -reach.least.value_or(-infinity)) / a;
    return a > 0 ? Interval{least, most} : Interval{most, least};
  }
  /// The bounds of column j, without those that one of its rows implies.
  Interval needed_bounds(Id j);

  [[nodiscard]] Id first_piece() const { return columns.count() - narrow<Id>(dense_columns); }
  /// Whether a rule may fix all the columns of row i, or give them bounds.
  [[nodiscard]] bool owns_columns_of(Id i) const;

  /// Moves a constant from the row's activity into its sides.
  void shift_row(Id i, double amount);
  void apply_shift(Id i, Shift shift);
  void set_sides(Id i, Interval sides);
  void set_bounds(Id j, Interval bounds);
  /// Takes these bounds where they are tighter. `pin` is of the row that implies them.
  void tighten(Interval bounds, step::Pin pin);
  void remove_row(Id i);
  void remove_column(Id j);
  /// An infinite value shows that there is no optimum.
  void fix_column(Id j, double value);
  /// This multiple of row i helps to show that it misses `side` by `excess`. Within any tolerance a
  /// solve may yet succeed, so only a clear excess counts as a proof.
  void contradict(Id i, double multiplier, double side, double excess);
  void record(const Postsolve::Step& step) { postsolve.steps.push_back(step); }

  const Model& model;
  Index dense_columns = model.row_space.dense_column_pieces.columns();
  LinkedMatrix matrix;
  Lines& rows = matrix.rows;
  Lines& columns = matrix.columns;
  Buffer<Row> row;
  Buffer<Column> column;
  double offset = 0;  ///< What this rank has taken out of the objective.
  bool costs_changed = false;
  bool no_optimum = false;  ///< As far as this rank knows.
  bool is_infeasible = false;
  Postsolve postsolve;

  std::vector<Id> shared_rows;
  Buffer<Shift> unsent_shifts;  ///< By row, if any is shared.

 private:
  Buffer<RowReach> reaches_;
};

}  // namespace widelp
