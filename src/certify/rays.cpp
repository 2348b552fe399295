#include "certify/rays.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "certify/accurate_sums.hpp"
#include "model/scaling.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// A tolerated error is charged to the margin as if the variable that it multiplies were this
/// large. `data` are the sides for x, and the costs for y.
double reach_of(const TypicalSize& data) {
  constexpr double least_reach = 1e6;
  constexpr double latitude = 1e3;  // A solution may be so much larger than the data.
  return std::max(least_reach, latitude * data.power_of_two());
}

/// Collective.
double reach_of_y(const Model& model) {
  TypicalSize costs;
  for (Index j = 0; j < model.local_columns(); ++j) costs.add(model.cost[j]);
  costs.sum_over(model.comm);
  return reach_of(costs);
}

constexpr RayQuality no_proof = {.violation = infinity};

/// Collective. From the ranks' parts.
RayQuality summed(const Communicator& comm, RayQuality part) {
  std::array sums = {part.margin, part.doubt};
  comm.reduce(sums, std::span(&part.violation, 1));
  return {sums[0], sums[1], part.violation};
}

RayQuality sides_in_proof(const Model& model, std::span<const double> ray) {
  if (std::ssize(ray) != model.held_rows().size()) return no_proof;
  RayQuality sides;
  for (Index i = 0; i < std::ssize(ray); ++i) {
    if (ray[i] == 0) continue;
    const double term = ray[i] * (ray[i] > 0 ? model.row_lower[i] : model.row_upper[i]);
    if (!std::isfinite(term)) return no_proof;
    sides.margin += term;
    sides.doubt += ray_tolerance * std::abs(term);
  }
  return sides;
}

/// Collective. Calls `visit(j, −yᵀa)` for at least the columns that add to a proof.
void for_each_in_proof(const Model& model, std::span<const double> ray, const auto& visit) {
  if (model.is_spread()) return for_each_reduced_cost(model, 0, {ray.begin(), ray.end()}, visit);
  const double error = product_error_bound(model.matrix, ray);
  Vector products(ColumnMatrix::tile_columns);
  for (Index t = 0; t < model.matrix.tiles(); ++t) {
    const Range tile = model.matrix.tile(t);
    model.matrix.tile_products(t, ray, products);
    for (Index j = tile.begin; j < tile.end; ++j) {
      const double product = products[j - tile.begin];
      const bool adds_nothing =
          (product < -error && model.lower[j] == 0) || (product > error && model.upper[j] == 0);
      if (!adds_nothing) visit(j, accurate_reduced_cost(model.matrix, j, 0, ray));
    }
  }
}

}  // namespace

double reach_of_x(const Model& model) {
  TypicalSize sides;
  for (Index i = 0; i < model.held_rows().size(); ++i) {
    sides.add(std::min(std::abs(model.row_lower[i]), std::abs(model.row_upper[i])));
  }
  if (model.is_spread()) sides.sum_over(model.comm);
  return reach_of(sides);
}

void add_column_to_proof(const AccurateSum& reduced, double lower, double upper, double reach,
                         RayQuality& quality) {
  const double d = reduced.value();
  const double anchor = clip(0, lower, upper);
  const double bound = d == 0 ? anchor : d > 0 ? lower : upper;
  const bool negligible = std::abs(d) <= ray_tolerance * reduced.magnitude;
  const bool tolerated = std::isinf(bound) || negligible;
  const double x = tolerated ? anchor : bound;
  quality.margin += d * x;
  quality.doubt += ray_tolerance * reduced.magnitude * std::abs(x);
  if (!tolerated || d == 0) return;
  quality.doubt += std::abs(d) * std::min(reach, std::abs(bound - anchor));
  quality.violation = std::max(quality.violation, std::abs(d) / reduced.magnitude);
}

RayQuality measure_dual_ray(const Model& model, std::span<const double> ray) {
  const RayQuality sides = sides_in_proof(model, ray);
  if (model.comm.any(sides.violation > 0)) return no_proof;
  RayQuality part = model.answers_for_rows() ? sides : RayQuality();
  const double reach = reach_of_x(model);
  for_each_in_proof(model, ray, [&](Index j, const AccurateSum& reduced) {
    add_column_to_proof(reduced, model.lower[j], model.upper[j], reach, part);
  });
  return summed(model.comm, part);
}

RayQuality measure_primal_ray(const Model& model, std::span<const double> ray) {
  bool stays_inside = std::ssize(ray) == model.local_columns();
  for (Index j = 0; stays_inside && j < std::ssize(ray); ++j) {
    stays_inside = ray[j] == 0 || std::isinf(ray[j] > 0 ? model.upper[j] : model.lower[j]);
  }
  if (!model.comm.all(stays_inside)) return no_proof;

  const std::vector<AccurateSum> products = accurate_products(model, ray);
  const double reach = reach_of_y(model);
  RayQuality rows;
  for (Index i = 0; i < model.held_rows().size(); ++i) {
    const double change = products[i].value();
    if (!std::isfinite(change)) {
      rows = no_proof;
      break;
    }
    if (change == 0 || std::isinf(change > 0 ? model.row_upper[i] : model.row_lower[i])) continue;
    rows.doubt += reach * std::abs(change);
    rows.violation = std::max(rows.violation, std::abs(change) / products[i].magnitude);
  }
  if (model.is_spread()) rows = summed(model.comm, rows);
  return {-model.sense() * products.back().value(),
          ray_tolerance * products.back().magnitude + rows.doubt, rows.violation};
}

std::string crossing_bounds(const Model& model) {
  const auto describe = [](const char* kind, const std::string& name, double lower, double upper) {
    return fmt::format("{} {} has a lower bound of {} above its upper bound of {}", kind, name,
                       lower, upper);
  };
  std::string text;
  for (Index i = 0; i < model.held_rows().size() && text.empty(); ++i) {
    if (model.row_lower[i] <= model.row_upper[i]) continue;
    text = describe("row", model.row_name(model.held_rows().begin + i), model.row_lower[i],
                    model.row_upper[i]);
  }
  const bool uniform = model.lower.is_uniform() && model.upper.is_uniform();
  const Index distinct =
      uniform ? std::min<Index>(1, model.local_columns()) : model.local_columns();
  for (Index j = 0; j < distinct && text.empty(); ++j) {
    if (model.lower[j] <= model.upper[j]) continue;
    text = describe("column", model.column_name(j), model.lower[j], model.upper[j]);
  }
  return first_finding(model.comm, std::move(text));
}

std::string first_finding(const Communicator& comm, std::string text) {
  const double finder = comm.min(text.empty() ? infinity : comm.rank());
  if (finder < infinity) comm.broadcast_resized(text, static_cast<int>(finder));
  return text;
}

std::vector<Index> largest_entries(std::span<const double> values, Index count) {
  std::vector<Index> positions;
  for (Index i = 0; i < std::ssize(values); ++i) {
    if (values[i] != 0) positions.push_back(i);
  }
  std::ranges::stable_sort(positions, {}, [&](Index i) { return -std::abs(values[i]); });
  positions.resize(std::min(count, std::ssize(positions)));
  return positions;
}

}  // namespace widelp
