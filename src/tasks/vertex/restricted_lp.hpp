#pragma once

#include "normal/clp.hpp"
#include "tasks/vertex/face.hpp"

namespace widelp {

/// A basis in the making: the part of a model that is still undecided, and what is assumed of the
/// rest. A column outside the restricted LP is fixed at a bound, or is the *key* of a settled row:
///
/// - A *loose* row has a basic variable that is in no other row: its slack, or a singleton column.
///   That fixes the row's dual, and the key takes up what the other columns leave.
/// - A *pinned* row is at a bound with a single basic column. That fixes the key's value, and the
///   row's dual takes up its reduced cost.
///
/// So any basis of the restricted LP, with the keys, is one of the model. Rows never settle again
/// once they are opened. All functions but the accessors are collective.
class RestrictedLp {
 public:
  /// `x` is on the face, but for small errors in the rows. The model must outlive this.
  RestrictedLp(const Model& model, const Face& face, Vector x);

  /// Before any other call. All rows are open until then.
  void settle_rows();
  /// The next pivots are those of the dual method.
  void prefer_dual() { is_dual_feasible_ = true; }
  /// The face is a basis that was regular when it was last factored.
  void expect_regular() { is_regular_ = true; }

  /// Adds fixed local columns, and opens the pinned rows that they are in.
  void admit(std::span<const Index> columns);
  /// Fixes all but `count` of the nonbasic columns, keeping those of least |reduced cost|.
  void dismiss(Index count, const Vector& reduced_costs);
  // Each opens some settled rows, and returns how many.
  /// Those that `point()` violates, or whose key it puts outside its bounds.
  Index open_violated_rows(double tolerance);
  /// Those whose dual has the wrong sign.
  Index open_improving_rows();
  /// The `count` loose ones whose activities are the nearest to a bound, or the furthest beyond.
  Index open_nearest_rows(Index count, const Vector& activities);
  Index open_loose_rows();
  Index open_all_rows();

  /// A row of huge terms may not be at its bound in any doubles. If it has no multiplier, another
  /// optimal vertex may have it basic. The next `optimize` alone has a tiny cost that draws each
  /// open row of this kind off its bound. False if there is none.
  bool shun_missed_bounds(double tolerance);

  struct Effort {
    double tolerance;
    Care care;
    double most_cost;
    KeptSimplex* kept;
  };
  /// Pivots to the restricted LP's optimum, and extends that to the model. `duals` are optimal for
  /// the model, or empty. They show which variables can fill the basis without a pivot in search of
  /// them.
  Pivoting optimize(Effort effort, std::span<const double> duals,
                    const std::function<void()>& poll);

  [[nodiscard]] Index open_rows() const { return open_rows_; }
  [[nodiscard]] Index columns() const { return model_.comm.sum(std::ssize(columns_)); }
  [[nodiscard]] const std::vector<Index>& local_columns() const { return columns_; }
  [[nodiscard]] Index nonzeros() const;
  [[nodiscard]] bool is_fixed(Index j) const { return is_fixed_[j]; }
  /// Its basic columns may be outside their bounds, by no more than the tolerance in the end.
  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] Vector activities() const;
  [[nodiscard]] Basis basis() const;

 private:
  enum class Row : std::uint8_t { open, loose, pinned };
  struct Key {
    Index column;
    Index row;
    double entry;
  };

  void choose_keys(Row kind, const std::function<std::optional<Key>(Index)>& key_of);
  Index open(Vector& marks);
  void solve_for_keys(Row kind, const Vector& activities);
  void solve_for_duals(Row kind);
  void put_columns_in_order();
  SmallProgram take_program();
  void put_back(const SmallProgram& program);
  [[nodiscard]] bool are_all_open() const { return open_rows_ == model_.rows(); }
  [[nodiscard]] double row_bound(Index i) const {
    return bound_of(row_status_[i], model_.row_lower[i], model_.row_upper[i]);
  }

  const Model& model_;
  Point point_;
  Vector activities_;  // While some rows are settled.
  std::vector<Index> columns_;
  std::vector<bool> is_fixed_;
  std::vector<bool> is_basic_;
  std::vector<Key> keys_;  // This rank's. A loose row whose slack is basic has none.
  std::vector<Row> rows_;
  Index open_rows_;
  std::vector<BasisStatus> row_status_;
  Vector leans_;  // Empty, or by row: the multiples of the rows that are taken off the costs.
  bool is_dual_feasible_ = false;
  bool is_regular_ = false;
};

}  // namespace widelp
