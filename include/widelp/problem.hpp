#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "widelp/conflict.hpp"
#include "widelp/error.hpp"
#include "widelp/options.hpp"
#include "widelp/ranks.hpp"
#include "widelp/result.hpp"
#include "widelp/sources.hpp"

namespace widelp {

enum class Sense { minimize, maximize };

/// A view of 32-bit or 64-bit indices, counted from 0. A std::vector of either converts to it.
using Indices = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;

/// A view of some columns in compressed sparse column (CSC) form. Column j has the entries
/// [starts[j], starts[j + 1]) of `rows` and `values`, in any order; those of one row are summed.
struct Columns {
  std::span<const double> cost{};  ///< One for each column.
  Indices starts{};                ///< One more than there are columns.
  Indices rows{};
  std::span<const double> values{};
  std::span<const double> lower{};  ///< Empty means 0.
  std::span<const double> upper{};  ///< Empty means infinity.
};

/// A view of some rows. Their bounds are the same on every rank. Their entries are given by this
/// rank's columns, as in Columns, with `rows` counted from the first of them.
struct Rows {
  std::span<const double> lower{};
  std::span<const double> upper{};
  Indices starts{};  ///< One more than the rank has columns, or empty if it has no entries.
  Indices rows{};
  std::span<const double> values{};
};

/// A copy of a rank's columns of the matrix, as in Columns. Each one's rows increase.
struct MatrixCopy {
  std::vector<std::int64_t> starts;
  std::vector<std::int32_t> rows;
  std::vector<double> values;
};

/// Each is optional, may be set on some ranks only, and must not call the Problem.
struct Callbacks {
  /// After each iteration. False on any rank ends the solve on all, as `Status::interrupted`.
  std::function<bool(const Progress&)> progress{};
  /// A line for a log, such as a change of method.
  std::function<void(std::string_view)> message{};
  /// Polled in every phase, so it must be quick. True on any rank ends the solve on all.
  std::function<bool()> interrupted{};
  /// Something that the user should see even without a log, such as a doubtful line of a file.
  std::function<void(std::string_view)> warning{};
  /// Told now and then, on rank 0 at least, what share of a model has been read or generated.
  std::function<void(double)> loading{};
};

/// A linear program whose columns are spread over the ranks of a communicator:
///
///     minimize or maximize  costᵀx,   row_lower ≤ A x ≤ row_upper,   lower ≤ x ≤ upper.
///
/// Every rank knows all rows, and only its own columns, in the order in which it added them. An
/// absent bound is ±infinity. All data are copied.
///
/// A problem that was read or generated with another RowLayout may have *spread* rows. Every vector
/// by rows, given or returned, then holds only the rank's `local_rows`. It can get columns, costs
/// and bounds, be solved or projected on, and have its starts, checkpoints and solutions read and
/// written. The other calls ask for `gather_rows` first, or for `gather_rows_with` a Result.
///
/// Every member that is not const is collective, and so is destruction. A failure on any rank
/// throws the same Error on all. Data that are refused leave the problem as it was.
class Problem {
 public:
  /// A problem without columns. The row bounds must be the same on every rank. If the program has
  /// not initialized MPI, this does, and MPI is finalized at exit.
  Problem(MPI_Comm comm, std::span<const double> row_lower, std::span<const double> row_upper,
          Sense sense = Sense::minimize);
  ~Problem();
  Problem(Problem&& other) noexcept;
  Problem& operator=(Problem&& other) noexcept;

  [[nodiscard]] std::int64_t rows() const;
  /// All rows, from the first on, unless they are spread.
  [[nodiscard]] std::int64_t local_rows() const;
  [[nodiscard]] std::int64_t first_row() const;
  [[nodiscard]] std::int64_t local_columns() const;
  /// On all ranks together, like the next two.
  [[nodiscard]] std::int64_t columns() const;
  [[nodiscard]] std::int64_t nonzeros() const;
  /// How many columns a file marked as integer. widelp solves the relaxation.
  [[nodiscard]] std::int64_t relaxed_columns() const;
  /// How many columns the lower ranks hold.
  [[nodiscard]] std::int64_t first_column() const;
  [[nodiscard]] Sense sense() const;
  [[nodiscard]] Ranks ranks() const;

  /// The names that a file gave; else R0, R1, … and, counting over all ranks, C0, C1, ….
  [[nodiscard]] std::string row_name(std::int64_t row) const;
  [[nodiscard]] std::string column_name(std::int64_t local_column) const;
  /// The position of the row, or among this rank's columns of the column, with that name.
  [[nodiscard]] std::optional<std::int64_t> find_row(std::string_view name) const;
  [[nodiscard]] std::optional<std::int64_t> find_column(std::string_view name) const;

  // Copies of this rank's data.
  [[nodiscard]] std::vector<double> costs() const;
  [[nodiscard]] std::vector<double> column_lower() const;
  [[nodiscard]] std::vector<double> column_upper() const;
  [[nodiscard]] std::vector<double> row_lower() const;
  [[nodiscard]] std::vector<double> row_upper() const;
  [[nodiscard]] MatrixCopy matrix() const;
  [[nodiscard]] double offset() const;

  /// Collective. A problem of its own on the same ranks, with what this one has learned, and
  /// without its checkpoints.
  [[nodiscard]] Problem copy() const;

  /// Gives every rank all rows, if they are spread. That drops a start.
  void gather_rows();
  /// The same, and makes a result of the spread problem one of the whole.
  void gather_rows_with(Result& result);
  /// Appends to this rank's columns. A rank with nothing to add passes `{}`.
  void add_columns(const Columns& columns);
  /// Appends rows. The matrix is built anew, so add many at once.
  void add_rows(const Rows& added);
  /// One cost for each of this rank's columns.
  void set_costs(std::span<const double> cost);
  void set_row_bounds(std::span<const double> row_lower, std::span<const double> row_upper);
  /// For this rank's columns, and empty as in Columns.
  void set_column_bounds(std::span<const double> lower, std::span<const double> upper);
  /// A constant of the objective.
  void set_offset(double offset);
  void set_sense(Sense sense);
  /// Makes this the corrected problem, for which a `repaired` result is optimal.
  void apply(const Repair& repair);

  // These take positions of rows, the same on every rank, or of this rank's columns, in any order.
  // If one is given twice, the last value holds.
  void change_costs(Indices columns, std::span<const double> cost);
  void change_column_bounds(Indices columns, std::span<const double> lower,
                            std::span<const double> upper);
  void change_row_bounds(Indices rows, std::span<const double> lower,
                         std::span<const double> upper);
  /// Each rank names entries of its own columns. A zero removes one.
  void change_coefficients(Indices rows, Indices columns, std::span<const double> values);
  /// The rest keep their order, like those of a start and of a basis.
  void delete_rows(Indices rows);
  void delete_columns(Indices columns);

  /// One for each row, or each of this rank's columns. No two may be the same.
  void set_row_names(std::span<const std::string> names);
  void set_column_names(std::span<const std::string> names);

  /// The next solve pivots from this basis, if its method is `automatic` or `simplex`.
  void set_basis(const Basis& basis);
  /// Drops the start and the basis, so that the next solve is cold.
  void clear_start();
  /// The next solve or projection starts here. Beyond the ends of the vectors, columns start at
  /// their bound nearest to zero, and duals at zero.
  void set_start(std::span<const double> x, std::span<const double> row_duals = {});

  Result solve(const Options& options = {}, const Callbacks& callbacks = {});

  /// Solves, starting from `start.x` and `start.row_duals`. Columns added since then start at
  /// their bound nearest to zero, and the duals of added rows at zero. In a run of solves, each
  /// from the result before, the problem keeps a basis for as long as pivots cost less.
  Result solve_from(const Result& start, const Options& options = {},
                    const Callbacks& callbacks = {});

  /// Solves the problem together with all that a source has, and leaves it as it was. A start's
  /// duals are the first prices. Once the solve has begun, an Error is a SourceError.
  Result solve_with(const ColumnRule& rule, const Options& options = {},
                    const Callbacks& callbacks = {});
  Result solve_with(const ColumnOracle& oracle, const Options& options = {},
                    const Callbacks& callbacks = {});
  Result solve_with(const RowOracle& oracle, const Options& options = {},
                    const Callbacks& callbacks = {});

  /// `vertex` must have a basis that is optimal for the problem as it stands.
  Ranging find_ranging(const Result& vertex, const Options& options = {},
                       const Callbacks& callbacks = {});

  /// The optimal solution nearest to `point`, which has a value for each of this rank's columns.
  Result project(std::span<const double> point, const Options& options = {},
                 const Callbacks& callbacks = {});

  /// Reduces the proof of an `infeasible` result of this problem to an irreducible conflict. The
  /// limits count from the call, and at one the conflict is all that the proof uses.
  Conflict find_conflict(const Result& infeasible, const Options& options = {},
                         const Callbacks& callbacks = {});

 private:
  friend struct ProblemAccess;
  struct State;
  explicit Problem(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace widelp
