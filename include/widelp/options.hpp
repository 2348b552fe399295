#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>

namespace widelp {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

enum class Method {
  automatic,
  newton,
  interior,
  cone_a,
  cone_b,
  cone_c,
  cone_d,
  affine,
  penalty,
  penalty_extended,
  pdhg,
  simplex,
};

struct MethodInfo {
  Method method;
  std::string_view name;    ///< As on the command line, such as "cone-a".
  std::string_view family;  ///< Whose options it takes: "newton", "cone", "penalty" and so on.
};

/// Every method, with "auto" first.
std::span<const MethodInfo> methods();

enum class LinearSolver { automatic, dense, sparse, cg, scalapack, mumps, blocks };

/// Which rows of a model each rank holds.
enum class RowLayout {
  whole,      ///< All of them.
  spread,     ///< A consecutive share, on more than one rank.
  automatic,  ///< Spread once whole rows would burden a rank's memory, or the time of many ranks.
};

/// Golikov–Evtushenko's method. What is not set is managed from the data and the progress.
struct NewtonOptions {
  std::optional<double> beta{};   ///< A fixed penalty β. The model is then taken unscaled.
  std::optional<double> delta{};  ///< A fixed shift δ of the generalized Hessian.
  bool armijo = false;            ///< Armijo's rule in place of the exact line search.
};

/// Zorkaltsev–Filatov's methods.
struct ConeOptions {
  double norm = 8;                 ///< p: an even number, or infinity.
  std::optional<double> radius{};  ///< θ, in (0, 1).
  std::optional<double> scale{};   ///< A fixed d. The model is then taken unscaled.
  std::optional<double> gap{};     ///< Stop at Σxg ≤ gap, and not at the tolerance.
};

/// Popov's methods.
struct PenaltyOptions {
  bool paper_rule = false;            ///< The paper's control of ε, without the safeguard.
  std::optional<double> epsilon{};    ///< xEPS: the first ε.
  std::optional<double> threshold{};  ///< xTOL: ε falls once ‖Ψ‖ is below this.
};

/// Must be the same on every rank.
struct Options {
  Method method = Method::automatic;
  LinearSolver linear_solver = LinearSolver::automatic;
  double tolerance = 1e-8;
  double time_limit = infinity;  ///< Seconds.
  std::int64_t iteration_limit = std::numeric_limits<std::int64_t>::max();
  bool presolve = true;
  bool working_set = true;  ///< Iterate on a subset of the columns, and price the rest.
  bool repair = false;      ///< Correct an infeasible or unbounded model, then solve it.
  NewtonOptions newton{};
  ConeOptions cone{};
  PenaltyOptions penalty{};
  bool crossover = false;  ///< Go on from the optimum to a vertex, and give its basis.
};

/// Sets a member by its name and value on the command line, such as "time-limit" and "60"; "_" may
/// stand for "-". Throws an input error that gives the cause, and then changes nothing.
void set_option(Options& options, std::string_view name, std::string_view value);

}  // namespace widelp
