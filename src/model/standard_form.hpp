#pragma once

#include <span>
#include <vector>

#include "model/column_block.hpp"
#include "model/row_space.hpp"
#include "model/scaling.hpp"
#include "parallel/route.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// What a method solves:  min costᵀx,  A x = rhs,  lower ≤ x ≤ upper.
/// Column vectors are local and `rhs` is by rows. A column may be free, or fixed.
struct StandardForm {
  Communicator comm;
  ColumnBlock matrix;
  Vector rhs;
  Vector cost;
  Vector lower;
  Vector upper;
  Index total_columns = 0;  ///< On all ranks.
  GubRows gub;              ///< Only Newton's method takes a form that has any.
  RowSpace row_space;       ///< Only the interior method takes a form that is split.

  [[nodiscard]] Index rows() const { return matrix.rows(); }
  [[nodiscard]] Index columns() const { return matrix.columns(); }
  /// Of a Formulation's form: how many of the first local columns are slacks.
  [[nodiscard]] Index slacks() const { return matrix.parts().front().matrix->columns(); }

  /// Collective. The least and the most that the slacks let the other columns add up to, by row.
  [[nodiscard]] std::pair<Vector, Vector> row_ranges() const;
  /// Collective: A x, reducing `sums` and `maxima` on the way.
  [[nodiscard]] Vector product(std::span<const double> x, std::span<double> sums = {},
                               std::span<double> maxima = {}) const;
  /// Collective: rhs − A x. The caller's `sums` and `maxima` are reduced on the way.
  [[nodiscard]] Vector residual(std::span<const double> x, std::span<double> sums = {},
                                std::span<double> maxima = {}) const;
  /// cost − Aᵀy. Collective if the form is split, like the next.
  [[nodiscard]] Vector reduced_costs(std::span<const double> y) const;
  /// Aᵀy.
  [[nodiscard]] Vector transposed_product(std::span<const double> y) const;
};

/// A form's columns for a loop under `omp simd reduction`. There GCC reads a vector's address anew
/// for each entry, and then gathers where it could load: such a loop indexes only local spans.
struct ColumnSpans {
  explicit ColumnSpans(const StandardForm& form)
      : cost(form.cost), lower(form.lower), upper(form.upper) {}

  std::span<const double> cost;
  std::span<const double> lower;
  std::span<const double> upper;
};

/// A point of a StandardForm: x for its local columns, and y for its rows.
struct Iterate {
  Vector x;
  Vector y;
};

/// A form, and the way back from it to the terms of its model.
class FormMap {
 public:
  virtual ~FormMap() = default;
  [[nodiscard]] virtual const StandardForm& form() const = 0;
  /// Collective. The user's point, with the column bounds holding exactly.
  [[nodiscard]] virtual Point to_user(const Iterate& iterate) const = 0;
  /// The user's objective where the form's is `value`.
  [[nodiscard]] virtual double objective_to_user(double value) const = 0;
};

/// The scaled standard form of a model, and the way back to the user's terms.
///
/// Row i that is no equation gets a slack s ≥ 0 on one rank: aᵢx − s = row_lower if that is finite
/// (s is bounded above if the row is ranged), else aᵢx + s = row_upper; s is free if the row is.
/// A very remote bound is never the right-hand side: it becomes a bound of s, which is then signed.
/// On each rank the slacks are columns [0, slacks()), and the model's columns follow.
///
/// The form holds all the model's columns, without a copy, or only those that were included. The
/// others are then fixed at `nearest_zero`, and the right-hand side accounts for them. A split
/// model gives a split form, with all its columns.
class Formulation final : public FormMap {
 public:
  enum class Columns { all, none };

  /// Collective. `model` must outlive the formulation.
  Formulation(const Model& model, Scaling scaling, Columns columns = Columns::all);

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  [[nodiscard]] const StandardForm& form() const override { return form_; }
  [[nodiscard]] Index slacks() const { return std::ssize(slack_rows_); }

  /// Collective. Appends copies of these local columns of the model, none included before. A copy
  /// may go to another rank.
  void include(std::span<const Index> columns);

  [[nodiscard]] Point to_user(const Iterate& iterate) const override;
  [[nodiscard]] Vector duals_to_user(std::span<const double> y) const;
  [[nodiscard]] double objective_to_user(double value) const override;
  /// Collective. Slacks take up what they can of their rows' residuals.
  [[nodiscard]] Iterate from_user(const Point& point) const;

 private:
  void add_slacks();
  Vector add_model_columns(const Model& source);
  [[nodiscard]] Vector column_squares(const ColumnMatrix& matrix) const;
  void add_long_pieces();
  void account_for_fixed(const Model& columns, double sign);
  [[nodiscard]] Route route_to_owners() const;
  [[nodiscard]] Vector included_values(const Vector& x) const;

  const Model* model_;
  Scaling scaling_;
  bool whole_;
  StandardForm form_;
  std::vector<Index> slack_rows_;
  std::vector<Index> included_;  // By their global numbers.
  bool any_off_zero_ = false;    // Whether any rank has a column that may be fixed elsewhere.
  double fixed_objective_ = 0;
};

/// Where a column outside a sifted set is fixed. Pricing needs that to be a bound, so a column
/// with zero strictly inside its bounds is never left out.
inline double nearest_zero(double lower, double upper) {
  return lower > 0 ? lower : upper < 0 ? upper : 0;
}

/// The value of a nonbasic variable.
inline double bound_of(BasisStatus status, double lower, double upper) {
  return status == BasisStatus::lower ? lower : status == BasisStatus::upper ? upper : 0;
}

/// The rows' multipliers, as those of a minimization.
inline Vector minimizing(const Model& model, const Vector& y) {
  Vector turned(model.rows());
  for (Index i = 0; i < model.rows(); ++i) turned[i] = model.sense() * y[i];
  return turned;
}

/// The point with x clipped to its bounds.
Point within_bounds(const Model& model, Point point);

inline Point point_nearest_zero(const Model& model) {
  return within_bounds(model, {Vector(model.local_columns()), Vector(model.held_rows().size())});
}

}  // namespace widelp
