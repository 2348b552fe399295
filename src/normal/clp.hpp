// The Clp library, which is optional, at work on rank 0 for all the ranks.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Whether this build has Clp. Without it the functions below throw.
bool has_simplex();

inline constexpr double clp_entry_bytes = 100;  ///< On rank 0, for the copies and the factors.

/// What is done beyond Clp's own tolerance. Each includes those before.
enum class Care {
  plain,
  refined,  ///< By `refine_to_optimum`.
  afresh,   ///< From the slack basis, which leads to no remote bound or multiplier without need.
};

/// Returns false if it is the `most` already.
inline bool take_more(Care& care, Care most = Care::afresh) {
  if (care >= most) return false;
  care = static_cast<Care>(static_cast<int>(care) + 1);
  return true;
}

/// Keeps Clp's copy of a program on rank 0, from one call to the next. While the matrix and the
/// basis are those that it was left with, so do its scaling, its factor and its weights for
/// pricing. A copy of this is empty.
struct KeptSimplex {
  KeptSimplex() = default;
  KeptSimplex(const KeptSimplex& /*other*/) {}
  KeptSimplex& operator=(const KeptSimplex& /*other*/) { return state.reset(), *this; }

  struct State;
  std::shared_ptr<State> state;
};

/// A minimization that is small enough for one rank, and a point of it. Each rank holds some of the
/// columns, and all the rows.
struct SmallProgram {
  struct Variable {
    double cost;  ///< 0 for a row.
    double lower;
    double upper;
    double value;
    BasisStatus status;
    std::int32_t length;  ///< Of a column, in `entries`.
  };
  void add(Variable column, std::span<const Entry> its_entries) {
    column.length = narrow<std::int32_t>(its_entries.size());
    columns.push_back(column);
    entries.insert(entries.end(), its_entries.begin(), its_entries.end());
  }
  /// Two for each of the first rows, which take up its error at this price.
  void add_elastic_columns(Index count, double price) {
    for (std::int32_t i = 0; i < count; ++i) {
      for (const double a : {1, -1})
        add({price, 0, infinity, 0, BasisStatus::lower}, std::array{Entry{i, a}});
    }
  }

  std::vector<Variable> columns;
  std::vector<Entry> entries;
  std::vector<Variable> rows;
  Vector duals;  ///< At the start, optimal ones that need not be a basis's; or empty.
  enum class Start {
    point,
    dual_feasible,  ///< The basis was optimal before some of the rows came.
    slack_basis,    ///< Nothing is known.
  };
  Start start = Start::point;
  double most_cost = infinity;   ///< In the unit of cost.hpp.
  double rival_cost = infinity;  ///< The pivots end once they are unlikely to take less.
  Care care = Care::plain;
  bool is_regular = false;  ///< The basis is known to be whole and nonsingular.
  KeptSimplex* kept = nullptr;
};

inline BasisStatus nearest_place(const SmallProgram::Variable& v) {
  if (std::isinf(v.lower) && std::isinf(v.upper)) return BasisStatus::zero;
  return v.value - v.lower <= v.upper - v.value ? BasisStatus::lower : BasisStatus::upper;
}

struct Pivoting {
  bool is_optimal = false;
  bool is_exact = false;  ///< Refinement has left no error that doubles could show.
  Index pivots = 0;
  double cost = 0;
};

/// Collective. Pivots from the program's point to an optimal basis, and leaves that there. Any
/// number of variables may start as basic. `tolerance` is absolute. `poll` is collective, is called
/// several times a second, and may throw `Stopped`.
Pivoting pivot_to_optimum(const Communicator& comm, SmallProgram& program, double tolerance,
                          const std::function<void()>& poll);

}  // namespace widelp
