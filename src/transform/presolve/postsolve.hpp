// The way back from a presolved model: the steps that the rules have taken, undone last first.
//
// Each step takes an optimum of the model after it to one of the model before it, and none needs a
// basis. Beside x and y they keep two things up to date that most steps leave as they are, and so
// need not record: the reduced costs, and each row's activity plus the shift of its sides so far.
#pragma once

#include <variant>

#include "transform/presolve/linked_matrix.hpp"

namespace widelp {

struct Interval {
  double lower;
  double upper;

  [[nodiscard]] Interval times(double factor) const {
    return factor > 0 ? Interval{factor * lower, factor * upper}
                      : Interval{factor * upper, factor * lower};
  }
  [[nodiscard]] double nearest(double value) const { return clip(value, lower, upper); }
  [[nodiscard]] bool is_point() const { return lower == upper; }
  [[nodiscard]] bool is_free() const { return lower == -infinity && upper == infinity; }
};

/// A `Range` is a line as it then was, in `Postsolve::entries`. A `side` is 1 for a row's lower
/// side, and −1 for its upper. A step that `is_shared` is on all ranks, and is undone collectively.
namespace step {

/// A column has gone whose reduced cost an earlier step will need.
struct PricedColumn {
  Id column;
  double cost;
  Range entries;
};
/// A row has gone whose activity an earlier step will need.
struct SummedRow {
  Id row;
  bool is_shared;
  double shift;
  Range entries;
};
/// A row has given a column a bound. If the reduced cost leans on that, the row's multiplier takes
/// it over, and passes it to the row's other column, if it has one.
struct Pin {
  Id column;
  Id row;
  double coefficient;
  double side;
  Id other = -1;
  double other_coefficient = 0;
};
struct ForcingRow {
  Id row;
  bool is_shared;
  double side;
  Range entries;
};
/// A column has become the slack of its row, whose sides were `sides` less their shift.
struct Slack {
  Id column;  ///< −1 on the other ranks.
  Id row;
  double coefficient;
  Interval bounds;
  Interval sides;
  double multiplier;
};
/// A column without a cost could go far enough in this `direction` to satisfy all its rows.
struct FreeingColumn {
  Id column;
  double direction;
  Range entries;
  Range sides;  ///< Those that it must reach, in the same order.
};
struct Substitution {
  Id column;
  Id row;
  double coefficient;
  double side_value;
  double cost;
  Range row_entries;  ///< Like the next, without the pivot.
  Range column_entries;
};
/// `row` was `factor` times `leader`, and has given it these sides.
struct ParallelRow {
  Id row;
  Id leader;
  double factor;
  bool gave_lower;
  bool gave_upper;
};
/// `leader` now stands for its own value plus `factor` times that of `column`.
struct ParallelColumn {
  Id column;
  Id leader;
  double factor;
  Interval bounds;
  Interval leader_bounds;
};
/// `factor` times `equation` has been added to `row`.
struct RowSum {
  Id row;
  Id equation;
  double factor;
};
/// This multiple of a row is part of a proof that the model is infeasible.
struct Contradiction {
  Id row;
  double multiplier;
  Range entries;
};
/// These rows were shared. Their values are 1 on the rank that alone has them now, and else 0.
struct HandOver {
  Range rows;
  bool is_first;  ///< Of all steps.
};

}  // namespace step

struct Postsolve {
  using Step =
      std::variant<step::PricedColumn, step::SummedRow, step::Pin, step::ForcingRow, step::Slack,
                   step::FreeingColumn, step::Substitution, step::ParallelRow, step::ParallelColumn,
                   step::RowSum, step::Contradiction, step::HandOver>;
  struct KeptRow {
    Id row;
    bool is_own;  ///< Whether this rank answers for its multiplier.
    Interval sides;
    double shift;
  };

  /// Copies a line into `entries`, but for one of them.
  Range keep(Lines::View line, Id but = -1);
  [[nodiscard]] std::span<const Entry> operator[](Range line) const {
    return {entries.data() + line.begin, entries.data() + line.end};
  }

  // Collective.
  [[nodiscard]] Point restore(const Point& reduced) const;
  [[nodiscard]] Point derive(const Point& point) const;
  /// The contradictions, as multipliers of the model's own rows. It is the way back without costs.
  [[nodiscard]] Vector farkas_ray() const;

  const Model& model;
  bool is_gathered;
  Buffer<Step> steps;
  Buffer<Entry> entries;
  Vector fixed_x;

  std::vector<KeptRow> kept_rows;
  std::vector<Id> kept_columns;
  Range own_columns;   ///< Those among the kept that this rank has in the reduced model.
  RowSpace row_space;  ///< Of the reduced model.
  /// The reduced model's, with the costs to minimize; empty unless a step needs them.
  std::optional<ColumnMatrix> matrix;
  Vector costs;
};

}  // namespace widelp
