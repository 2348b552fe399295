// The proofs that a model has no optimum. docs/infeasible.md defines the tests.
// The rows may be spread.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "model/accurate_sum.hpp"
#include "model/model.hpp"

namespace widelp {

/// The relative change of a coefficient, bound or cost that a proof may need, and must survive.
inline constexpr double ray_tolerance = 1e-10;

struct RayQuality {
  double margin = 0;     ///< The size of the contradiction, or the gain for a unit step.
  double doubt = 0;      ///< How much of the margin the ray's errors could explain.
  double violation = 0;  ///< The largest error, relative to the terms that it was summed from.

  [[nodiscard]] bool proves() const { return violation <= ray_tolerance && margin > doubt; }
};

/// Collective. A Farkas ray y, by row: y_i > 0 takes row i's lower bound and y_i < 0 its upper,
/// in either sense, and no x within the column bounds can satisfy the sum of these rows.
RayQuality measure_dual_ray(const Model& model, std::span<const double> ray);

/// Adds to that a column's part, −max yᵀa x over its bounds, where `reduced` is −yᵀa. An error that
/// is tolerated is charged as if x were as large as `reach`.
void add_column_to_proof(const AccurateSum& reduced, double lower, double upper, double reach,
                         RayQuality& quality);
/// Collective if the rows are spread.
double reach_of_x(const Model& model);

/// Collective. A direction, by local column, that leaves no bound and improves the objective.
/// With a feasible point it proves the model unbounded.
RayQuality measure_primal_ray(const Model& model, std::span<const double> ray);

/// Collective. Describes the first row or column whose lower bound is above its upper; empty if
/// there is none. Such a model is infeasible with no need of a ray.
std::string crossing_bounds(const Model& model);

/// Collective. The text of the lowest rank that has one.
std::string first_finding(const Communicator& comm, std::string text);

/// The positions of at most `count` non-zeros, the largest in magnitude first.
std::vector<Index> largest_entries(std::span<const double> values, Index count);

}  // namespace widelp
