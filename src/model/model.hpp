#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <string>
#include <vector>

#include "model/column_matrix.hpp"
#include "model/column_names.hpp"
#include "model/compact_vector.hpp"
#include "model/gub_rows.hpp"
#include "model/name_list.hpp"
#include "model/row_space.hpp"
#include "parallel/communicator.hpp"
#include "widelp/options.hpp"

namespace widelp {

/// As in model files and in other solvers, a caller's bound this large stands for none.
inline constexpr double no_bound = 1e20;

/// A linear program as the user stated it:
///
///     minimize or maximize  costᵀx + offset,  row_lower ≤ A x ≤ row_upper,  lower ≤ x ≤ upper.
///
/// Rank r owns the r-th consecutive block of columns, which may be empty. An absent bound is
/// ±infinity. Build a model with `add_column`, then call `number_columns`.
///
/// The rows lie in one of three ways. Code that does not say otherwise takes only the first.
/// - *Whole*: every rank has them all.
/// - *Spread*: a rank has its `held_rows` of every vector by rows. Entries keep the rows' numbers.
/// - *Split*: a rank has, and numbers, only the rows of its own blocks and those that link them.
///   The dense columns are the first of rank 0.
struct Model {
  Model(Communicator communicator, Index rows, std::vector<Index> spread_at = {});

  Communicator comm;
  std::string name;
  bool maximize = false;
  double offset = 0;
  Index integer_columns = 0;  ///< How many columns, on all ranks, lost an integrality mark.

  std::vector<Index> row_starts;  ///< Of the ranks' spread rows, and their end. Else empty.
  RowSpace row_space;             ///< Of split rows.
  Vector row_lower;
  Vector row_upper;
  NameList row_names;  ///< Empty, or one for each held row.

  ColumnMatrix matrix;
  Buffer<double> cost;
  CompactVector lower;
  CompactVector upper;
  ColumnNames column_names;  ///< Empty, or one for each local column.

  GubRows gub;  ///< Rows beside the others. Only screening takes a model that has any.

  Index first_column = 0;  ///< The global number of local column 0.
  Index total_columns = 0;
  Index total_nonzeros = 0;

  [[nodiscard]] Index rows() const { return matrix.rows(); }
  /// On all ranks together.
  [[nodiscard]] Index total_rows() const { return rows() + row_space.rows_elsewhere; }
  [[nodiscard]] bool is_spread() const { return !row_starts.empty(); }
  [[nodiscard]] Range held_rows() const {
    return is_spread() ? Range{row_starts[comm.rank()], row_starts[comm.rank() + 1]}
                       : Range{0, rows()};
  }
  /// The rank that holds a spread row.
  [[nodiscard]] std::int32_t holder_of(Index row) const {
    return static_cast<std::int32_t>(std::ranges::upper_bound(row_starts, row) -
                                     row_starts.begin() - 1);
  }
  /// Whether this rank's held rows count in a sum or a file: whole ones do on rank 0 alone.
  [[nodiscard]] bool answers_for_rows() const { return is_spread() || comm.is_root(); }
  [[nodiscard]] Index local_columns() const { return matrix.columns(); }
  /// The factor that turns the objective into one to minimize.
  [[nodiscard]] double sense() const { return maximize ? -1 : 1; }

  /// Without names, rows are R0, R1, … and columns C0, C1, … by global number. So is a row
  /// that another rank holds.
  [[nodiscard]] std::string row_name(Index i) const;
  [[nodiscard]] std::string column_name(Index local) const;

  /// `entries` must be canonical.
  void add_column(double column_cost, double column_lower, double column_upper,
                  std::span<const Entry> entries);

  /// Takes copies of these columns of another model as its own.
  void copy_columns(const Model& source, std::span<const Index> columns);
  /// Collective. The same, and numbers them.
  void take_columns(const Model& source, std::span<const Index> columns);

  /// Collective. Sets `first_column` and the totals.
  void number_columns();

  /// Collective. On every rank, the dense columns' part of costs or bounds.
  [[nodiscard]] Vector of_dense_columns(const auto& by_column) const {
    Vector on_root;
    for (Index j = 0; j < row_space.dense_columns.end; ++j) on_root.push_back(by_column[j]);
    return row_space.shared(comm, on_root);
  }

  /// Collective. Calls `visit(i, entry, k, lower, upper)` for this rank's entries of each dense
  /// column k.
  void for_each_dense_entry(const auto& visit) const {
    const Vector least = of_dense_columns(lower);
    const Vector most = of_dense_columns(upper);
    for (Index k = 0; k < std::ssize(least); ++k) {
      row_space.dense_column_pieces.for_each_entry(
          k, [&](Index i, double a) { visit(i, a, k, least[k], most[k]); });
    }
  }
};

/// This rank's part of a sample that has one item in every `stride`, and is the same on any ranks.
/// It is counted from the first of the rank's `own` items. The place in each stride varies, which
/// keeps the sample out of step with a periodic matrix.
std::vector<Index> sample_of(Range own, Index stride);

inline std::vector<Index> sample_columns(const Model& model, Index stride) {
  return sample_of({model.first_column, model.first_column + model.local_columns()}, stride);
}

/// Collective. Calls `visit(k)` for each k below `count`, which together are a pass over the model.
/// `poll`, if given, is collective, and is called about every tenth of a second.
template <class Visit>
void for_each_polling(const Model& model, Index count, const std::function<void()>& poll,
                      Visit visit) {
  constexpr Index entries_between_polls = 10'000'000;
  const Index pieces = 1 + model.total_nonzeros / model.comm.size() / entries_between_polls;
  for (Index piece = 0; piece < pieces; ++piece) {
    if (poll) poll();
    const Range range = even_share(count, piece, pieces);
    for (Index k = range.begin; k < range.end; ++k) visit(k);
  }
}

/// Calls `visit(j)` for those of `columns` for which `holds(j, lower, upper)`, in order. It is made
/// for tests that few pass, and that have no branch: they are then made for many columns at once.
template <class Test, class Visit>
void for_each_where(const Model& model, Range columns, Test holds, Visit visit) {
  const auto scan = [&](auto holds_for) {
    constexpr Index block = 64;
    Index first = columns.begin;
    for (; first + block <= columns.end; first += block) {
      std::uint64_t passed = 0;
      for (Index k = 0; k < block; ++k) passed |= std::uint64_t{holds_for(first + k)} << k;
      for (; passed != 0; passed &= passed - 1) visit(first + std::countr_zero(passed));
    }
    for (; first < columns.end; ++first) {
      if (holds_for(first)) visit(first);
    }
  };
  if (model.lower.is_uniform() && model.upper.is_uniform()) {
    scan([&, lower = model.lower[0], upper = model.upper[0]](Index j) {
      return holds(j, lower, upper);
    });
  } else {
    scan([&](Index j) { return holds(j, model.lower[j], model.upper[j]); });
  }
}

/// The same for the columns whose x is not zero.
template <class Visit>
void for_each_nonzero(const Model& model, std::span<const double> x, Visit visit) {
  const auto is_nonzero = [x](Index j, double /*lower*/, double /*upper*/) { return x[j] != 0; };
  for_each_where(model, {0, std::ssize(x)}, is_nonzero, visit);
}

/// A primal-dual point of a Model: x for the local columns, and y for the held rows. The reduced
/// costs are cost − Aᵀy in either sense. The multipliers of any blocks follow those of the rows.
struct Point {
  Vector x;
  Vector y;
};

/// Where a solve stood, in the user's terms, so that any method can go on from it on any ranks.
struct Snapshot {
  Point point;
  Index iterations = 0;
  std::string method;
  Vector method_state;      ///< Replicated. Only the method that wrote it reads it.
  bool is_interim = false;  ///< Whether the solve goes on, and so can bear a failure to store it.
};

}  // namespace widelp
