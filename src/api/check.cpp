#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "certify/basis.hpp"
#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "normal/clp.hpp"
#include "tasks/vertex/ranging.hpp"
#include "widelp/solution.hpp"

namespace widelp {
namespace {

SolutionCheck::Ray figures_of(const RayQuality& ray) {
  return {ray.margin, ray.doubt, ray.violation};
}

SolutionCheck check_infeasible(const Model& model, const Solution& solution) {
  if (std::string crossing = crossing_bounds(model); !crossing.empty()) {
    return {.crossing_bounds = std::move(crossing)};
  }
  if (!solution.dual_ray) return {"the file has no dual ray to prove the model infeasible"};
  const RayQuality ray = measure_dual_ray(model, *solution.dual_ray);
  return {.objection = ray.proves() ? "" : "the dual ray does not prove the model infeasible",
          .ray = figures_of(ray)};
}

SolutionCheck check_unbounded(const Model& model, const Solution& solution, double tolerance) {
  if (!solution.x || !solution.primal_ray) {
    return {"the file lacks the feasible point or the ray to prove the model unbounded"};
  }
  const Quality quality = measure(model, {*solution.x, Vector(model.rows())});
  const RayQuality ray = measure_primal_ray(model, *solution.primal_ray);
  SolutionCheck check = {.quality = quality, .ray = figures_of(ray)};
  if (!is_feasible(model, *solution.x, tolerance)) {
    check.objection = "the point is not feasible";
  } else if (!ray.proves()) {
    check.objection = "the ray does not prove the model unbounded";
  }
  return check;
}

/// Collective. Whether the file states values other than those that follow from its x and y.
bool misstates(const Communicator& comm, const std::optional<Vector>& stated,
               const Vector& computed, double tolerance) {
  if (!stated) return false;
  const auto are_close = [&](double a, double b) {
    return std::abs(a - b) <= tolerance * (1 + std::abs(b));
  };
  return !comm.all(std::ranges::equal(*stated, computed, are_close));
}

std::string check_basis(const Model& model, const Result& point, const Basis& basis,
                        double tolerance) {
  std::string fault = basis_fault(model, point, basis, tolerance);
  if (fault.empty() && has_simplex() && !is_nonsingular(model, basis)) fault = "it is singular";
  return fault.empty() ? "" : "the point is optimal, but the basis is wrong: " + fault;
}

std::string check_stated_values(const Model& model, const Solution& solution, const Point& point,
                                double tolerance) {
  const Result computed = evaluate(model, point);
  const double objective = computed.quality.objective;
  if (solution.objective &&
      misstates(model.comm, Vector{*solution.objective}, {objective}, tolerance)) {
    return fmt::format("the file states the objective {}, but its columns give {}",
                       *solution.objective, objective);
  }
  // Another solver's sums have their own rounding, which cancellation magnifies.
  const double slack = 100 * tolerance;
  if (misstates(model.comm, solution.row_activities, computed.row_activities, slack)) {
    return "the row values in the file do not follow from its column values";
  }
  if (misstates(model.comm, solution.reduced_costs, computed.reduced_costs, slack)) {
    return "the reduced costs in the file do not follow from its row duals";
  }
  return solution.basis ? check_basis(model, computed, *solution.basis, tolerance) : "";
}

std::string why_not_optimal(const Solution& solution, const Quality& quality, double tolerance) {
  if (solution.status == Status::repaired) {
    return "this solves a repaired model: check it against the file of --repaired-model";
  }
  if (quality.max_bound_violation != 0) return "a column is outside its bounds";
  const auto excess = [&](const char* figure) {
    return fmt::format("the {} is above the tolerance {:g}", figure, tolerance);
  };
  if (!is_feasible(quality, tolerance)) return excess("primal residual");
  if (!solution.row_duals) return "the point is feasible, but has no duals to prove it optimal";
  return excess(quality.dual_residual <= tolerance ? "gap" : "dual residual");
}

SolutionCheck check_optimal(const Model& model, const Solution& solution, double tolerance) {
  if (!solution.x) return {"the file has no primal values"};
  const Point point = {*solution.x, solution.row_duals.value_or(Vector(model.rows()))};
  const Quality quality = measure(model, point);
  return {meets(quality, tolerance) ? check_stated_values(model, solution, point, tolerance)
                                    : why_not_optimal(solution, quality, tolerance),
          quality};
}

}  // namespace

SolutionCheck check_solution(const Problem& problem, const Solution& solution, double tolerance) {
  const Model& model = ProblemAccess::model(problem);
  return model.comm.agree([&] {
    if (!(tolerance > 0 && tolerance < 1)) {
      throw Error(Error::Kind::input,
                  fmt::format("the tolerance must be above 0 and below 1, not {}", tolerance));
    }
    require_same(model.comm, "the tolerance", Vector{tolerance});
    require_solution_of(model, solution);
    if (solution.status == Status::infeasible) return check_infeasible(model, solution);
    if (solution.status == Status::unbounded) return check_unbounded(model, solution, tolerance);
    return check_optimal(model, solution, tolerance);
  });
}

}  // namespace widelp
