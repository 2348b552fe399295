#pragma once

#include <memory>
#include <span>

#include "widelp/problem.hpp"

namespace widelp {

/// A view of the bounds of some rows.
struct RowBounds {
  std::span<const double> lower{};
  std::span<const double> upper{};
};

/// A linear program of which each rank gives and gets only its own blocks, such as scenarios:
///
///                    shared    rank 0's   rank 1's
///     linking rows  [  S         L₀         L₁   ]
///     rank 0's      [  T₀        W₀              ]
///     rank 1's      [  T₁                   W₁   ]
///
/// To a rank, *the rows* are the linking rows and then its own, and *the columns* are the shared
/// ones and then its own. All indices and vectors count so, those of a Result too. What belongs to
/// the linking rows or the shared columns alone, S included, must be the same on every rank.
///
/// No rank holds another's rows, unless a solve turns to a stage that needs them all and they fit.
/// The members are collective, and treat errors, as those of Problem do.
class BlockProblem {
 public:
  /// `shared` has S and this rank's T.
  BlockProblem(MPI_Comm comm, const RowBounds& linking, const RowBounds& own,
               const Columns& shared = {}, Sense sense = Sense::minimize);
  ~BlockProblem();
  BlockProblem(BlockProblem&& other) noexcept;
  BlockProblem& operator=(BlockProblem&& other) noexcept;

  /// Appends to this rank's L and W. A rank with nothing to add passes `{}`.
  void add_columns(const Columns& columns);
  void set_costs(std::span<const double> cost);
  void set_row_bounds(std::span<const double> row_lower, std::span<const double> row_upper);
  /// Empty as in Columns.
  void set_column_bounds(std::span<const double> lower, std::span<const double> upper);

  Result solve(const Options& options = {}, const Callbacks& callbacks = {});
  Result solve_from(const Result& start, const Options& options = {},
                    const Callbacks& callbacks = {});

  /// Collective. A copy with all rows on every rank, as for `write_model`, which lasts until the
  /// next call. The ranks' rows follow the linking ones in the order of the ranks. Each rank has an
  /// even share of the shared columns before its own.
  [[nodiscard]] const Problem& whole() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace widelp
