#pragma once

#include <optional>

#include "model/editing.hpp"
#include "normal/patience.hpp"
#include "tasks/optimize.hpp"
#include "tasks/vertex/crossover.hpp"

namespace widelp {

/// What a run of solves of one changing model has learned: a basis, and what pivots from it may
/// cost before a new solve is cheaper. docs/re-solving.md has the rule. It counts work, not time.
class Experience {
 public:
  /// Collective. As `widelp::optimize`.
  Result optimize(const Task& task);

  /// The next solve pivots from this one, at any cost. It has all rows, even if the model's are
  /// spread.
  void give_basis(Basis basis);
  [[nodiscard]] bool has_given_basis() const { return is_given_; }
  /// The next solve does not go on from the last.
  void forget() { *this = {}; }

  // Columns and rows that are appended need no call.
  void erase_columns(const Marks& columns);
  void erase_rows(const Marks& rows);

 private:
  [[nodiscard]] bool is_sequel(const Task& task) const;
  std::optional<Result> pivot(const Task& task);
  Result solve_anew(const Task& task, bool is_sequel);

  std::optional<Basis> basis_;
  PivotMemory memory_;
  bool is_given_ = false;
  std::optional<Vector> duals_;  // Of the last optimum.
  Index columns_ = 0;            // That this rank had then.
  double solve_cost_ = 0;        // Of the last solve without a basis.
  double credit_ = 0;            // What pivots have saved.
  Backoff pivoting_{4};
};

}  // namespace widelp
