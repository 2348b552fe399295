#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <variant>

#include "widelp/error.hpp"
#include "widelp/options.hpp"
#include "widelp/result.hpp"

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

/// Each is optional, may be set on some ranks only, and must not call the Problem.
struct Callbacks {
  /// After each iteration. False on any rank ends the solve on all, as `Status::interrupted`.
  std::function<bool(const Progress&)> progress{};
  /// A line for a log, such as a change of method.
  std::function<void(std::string_view)> message{};
};

/// A linear program whose columns are spread over the ranks of a communicator:
///
///     minimize or maximize  costᵀx,   row_lower ≤ A x ≤ row_upper,   lower ≤ x ≤ upper.
///
/// Every rank knows all rows, and only its own columns, in the order in which it added them. An
/// absent bound is ±infinity. All data are copied.
///
/// Every function but `rows` and `local_columns` is collective, and so is destruction. A failure on
/// any rank throws the same Error on all. Data that are refused leave the problem as it was.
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
  [[nodiscard]] std::int64_t local_columns() const;

  /// Appends to this rank's columns. A rank with nothing to add passes `{}`.
  void add_columns(const Columns& columns);
  /// One cost for each of this rank's columns.
  void set_costs(std::span<const double> cost);
  void set_row_bounds(std::span<const double> row_lower, std::span<const double> row_upper);

  Result solve(const Options& options = {}, const Callbacks& callbacks = {});

  /// Solves, starting from `start.x` and `start.row_duals`. Columns added since then start at
  /// their bound nearest to zero.
  Result solve_from(const Result& start, const Options& options = {},
                    const Callbacks& callbacks = {});

  /// The optimal solution nearest to `point`, which has a value for each of this rank's columns.
  Result project(std::span<const double> point, const Options& options = {},
                 const Callbacks& callbacks = {});

 private:
  friend struct ProblemAccess;
  struct State;
  explicit Problem(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace widelp
