// Which engine solves a model, and on which columns. Nothing here communicates or reads a matrix.
#pragma once

#include <optional>

#include "normal/cost_estimate.hpp"
#include "widelp/options.hpp"

namespace widelp {

/// What a solve starts from.
enum class Start { cold, near_vertex, at_far_bounds, elsewhere };

/// What is known of a model in canonical form. It is the same on all ranks.
struct Facts {
  Index rows = 0;
  Index columns = 0;
  Index nonzeros = 0;
  Index dual_rows = 0;
  int ranks = 1;
  bool has_split_rows = false;
  bool has_simplex = false;
  bool straddles_zero = false;  ///< Whether many boxed columns have no bound at zero.
  Start start = Start::cold;
  std::optional<Method> resumed;  ///< The method that wrote the start, if it is a general one.

  /// The part of the model that has a shape. At most one is set.
  struct Shape {
    Index gub_rows = 0;
    Index variable_bounds = 0;
    std::optional<std::vector<Index>> side_rows;  ///< Without which it is a Leontief model.
  } shape;
  bool shape_has_misled = false;

  FactorEstimate dense_factor;
  std::optional<FactorEstimate> factor;  ///< If `needs_factor_estimate`.
  bool interior_fits = true;             ///< On all columns, in half of the memory.
  bool pdhg_fits = true;
  bool simplex_fits = true;
};

enum class Engine { newton, interior, pdhg, simplex, policy };

enum class ColumnChoice {
  all,
  sifted,    ///< A set that grows under the engine's hands. The others are at the bound nearest 0.
  screened,  ///< Those that Newton's method leaves undecided. The others are at either bound.
  bounded,   ///< Some of those with variable upper bounds, and their rows.
};

struct Plan {
  Engine engine;
  ColumnChoice columns;
  /// Whether it rests on a shape, and another plan must follow if that has misled.
  bool is_by_shape = false;
  friend bool operator==(const Plan&, const Plan&) = default;
};

Plan plan(const Facts& facts, const Options& options);

/// Whether `plan` would ask for `facts.factor`, which costs a few passes.
bool needs_factor_estimate(const Facts& facts, const Options& options);
/// What an iteration of PDHG costs, in the unit of a FactorEstimate.
double pdhg_iteration_cost(const Facts& facts);
bool is_factor_affordable(const Facts& facts, const Options& options);

/// What PDHG may spend on all ranks together, before the interior method starts with a factor that
/// costs this much on the busiest.
double pdhg_budget(const Facts& facts, double factor_cost);
/// What PDHG takes on a model that suits it, and on one whose optimum is a vertex.
double easy_pdhg_cost(const Facts& facts);
double hard_pdhg_cost(const Facts& facts);
/// What the simplex method on all columns must beat, beside such a factor. Empty if it is not worth
/// a trial.
std::optional<double> simplex_budget(const Facts& facts, const Options& options,
                                     double factor_cost);
/// Up to this cost of a factor, PDHG gets no turn.
double bearable_factor_cost(const Facts& facts, const Options& options);

/// Whether the dual is worth building to see its shape, and whether it is then the one to solve.
bool dual_may_pay(const Facts& primal, const Options& options);
bool prefers_dual(const Facts& primal, const Facts& dual);

/// Whether the options leave room for an engine that is chosen by the model's shape.
bool heeds_shape(const Options& options);
/// Whether they allow presolve and the dual.
bool may_transform(const Options& options);
/// Whether they are a paper's own settings, which mean the model in the units stated.
bool forbids_scaling(const Options& options);
bool sets_newton(const Options& options);
/// Whether a model of this size is wide enough for a working set, and the options allow one.
bool sifts(Index rows, Index columns, const Options& options);

}  // namespace widelp
