#include "tasks/proofs.hpp"

#include <fmt/format.h>

#include <numeric>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/counted.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "strategy/way.hpp"
#include "tasks/excerpt.hpp"
#include "tasks/rounding.hpp"

namespace widelp {
namespace {

/// An iterate has noise where a ray has zeros. Entries below each of these shares of the largest
/// are dropped in turn, until the check passes.
constexpr std::array noise_levels = {0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4};

/// `ray` has the right signs, and `largest` is its largest magnitude on any rank.
template <class Measure>
std::optional<Vector> denoised(const Communicator& comm, Vector ray, double largest,
                               Measure measure_ray) {
  if (!std::isnormal(largest)) return std::nullopt;
  const double unit = nearest_power_of_two(largest);
  for (double& value : ray) value /= unit;
  for (const double level : noise_levels) {
    bool changed = level == 0;
    for (double& value : ray) {
      if (value == 0 || std::abs(value) >= level) continue;
      value = 0;
      changed = true;
    }
    if (comm.any(changed) && measure_ray(ray).proves()) return ray;
  }
  return std::nullopt;
}

/// The Farkas ray in `sign` · y, if there is one.
std::optional<Vector> dual_ray_in(const Model& model, Vector y, double sign) {
  for (Index i = 0; i < model.rows(); ++i) {
    y[i] *= sign;
    if (std::isinf(y[i] > 0 ? model.row_lower[i] : model.row_upper[i])) y[i] = 0;
  }
  return denoised(model.comm, y, max_norm(y),
                  [&](const Vector& ray) { return measure_dual_ray(model, ray); });
}

/// The improving ray in x, if there is one.
std::optional<Vector> primal_ray_in(const Model& model, Vector x) {
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (!std::isinf(x[j] > 0 ? model.upper[j] : model.lower[j])) x[j] = 0;
  }
  const double largest = model.comm.max(max_norm(x));
  return denoised(model.comm, std::move(x), largest,
                  [&](const Vector& ray) { return measure_primal_ray(model, ray); });
}

/// The least weighted violation of the rows. Its columns are the model's, at no cost, and then an
/// elastic one for each finite side of a row. If the optimum is positive, y is a Farkas ray.
Model feasibility_model(const Model& model, const Scaling& scaling) {
  Model elastic(model.comm, model.rows());
  elastic.row_lower = model.row_lower;
  elastic.row_upper = model.row_upper;
  elastic.matrix = model.matrix;
  elastic.lower = model.lower;
  elastic.upper = model.upper;
  std::fill_n(elastic.cost.extend(model.local_columns()), model.local_columns(), 0.0);
  const Range rows = even_share(model.rows(), model.comm.rank(), model.comm.size());
  for (Index i = rows.begin; i < rows.end; ++i) {
    // Both have a coefficient of 1, so that a 0/1 matrix stays one.
    const std::array entry = {Entry{narrow<std::int32_t>(i), 1}};
    if (model.row_lower[i] > -infinity) elastic.add_column(scaling.rows[i], 0, infinity, entry);
    if (model.row_upper[i] < infinity) elastic.add_column(-scaling.rows[i], -infinity, 0, entry);
  }
  elastic.number_columns();
  elastic.matrix.slice();
  return elastic;
}

/// The best direction of bounded length that no bound obstructs. One more row limits the sum of
/// the one-signed columns, which keeps a ray of a wide model sparse; free columns get a box.
Model direction_model(const Model& model, const Scaling& scaling) {
  const auto homogeneous = [](double bound) { return std::isinf(bound) ? bound : 0; };
  Model cone(model.comm, model.rows() + 1);
  cone.maximize = model.maximize;
  std::ranges::transform(model.row_lower, cone.row_lower.begin(), homogeneous);
  std::ranges::transform(model.row_upper, cone.row_upper.begin(), homogeneous);
  cone.row_lower.back() = -infinity;
  cone.row_upper.back() = 1;
  std::vector<Entry> column;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const double lower = homogeneous(model.lower[j]);
    const double upper = homogeneous(model.upper[j]);
    model.matrix.copy_column(j, column);
    double squares = 0;
    for (const Entry& entry : column) squares += std::pow(entry.value * scaling.rows[entry.row], 2);
    const double unit = scaling.column(squares);
    if (lower == upper) {
      cone.add_column(0, 0, 0, {});
    } else if (lower < 0 && upper > 0) {
      cone.add_column(model.cost[j], -unit, unit, column);
    } else {
      column.push_back({narrow<std::int32_t>(model.rows()), (upper > 0 ? 1 : -1) / unit});
      cone.add_column(model.cost[j], lower, upper, column);
    }
  }
  cone.number_columns();
  cone.matrix.slice();
  return cone;
}

/// Collective. A line for the log. A row weighs as much as its terms in the proof, which cancel by
/// columns: a cap on a sum then outweighs each of the many rows that it caps.
std::string heaviest_rows(const Model& model, const Vector& dual_ray) {
  Vector weights(model.rows());
  for (Index j = 0; j < model.local_columns(); ++j) {
    model.matrix.for_each_entry(j, [&](Index i, double a) { weights[i] += std::abs(a); });
  }
  model.comm.sum_each(weights);
  for (Index i = 0; i < model.rows(); ++i) {
    weights[i] = std::abs(dual_ray[i]) * (weights[i] > 0 ? weights[i] : 1);
  }
  const double total = std::reduce(weights.begin(), weights.end());
  std::string text = "The rows that weigh most in the proof:";
  for (const Index i : largest_entries(weights, 5)) {
    text += fmt::format(" {} ({:.1f}%),", model.row_name(i), 100 * weights[i] / total);
  }
  text.pop_back();
  return text;
}

/// Collective. Another, with each column's move as a share of the largest.
std::string moving_columns(const Model& model, const Vector& primal_ray) {
  constexpr Index most_named = 10;
  const Communicator& comm = model.comm;
  const std::vector<Index> own = largest_entries(primal_ray, most_named);
  const double largest = comm.max(max_norm(primal_ray));
  std::string text;
  Index named = 0;
  for (auto next = own.begin(); named < most_named; ++named) {
    const double move = next == own.end() ? 0 : primal_ray[*next];
    const double longest = comm.max(std::abs(move));
    if (longest == 0) break;
    const bool is_ours =
        comm.min(std::abs(move) == longest ? comm.rank() : infinity) == comm.rank();
    text += first_finding(
        comm,
        is_ours ? fmt::format(" {} ({:+.3g}),", model.column_name(*next++), move / largest) : "");
  }
  text.pop_back();
  const Index others =
      comm.sum(std::ssize(primal_ray) - std::ranges::count(primal_ray, 0.0)) - named;
  if (others > 0) text += fmt::format(" and {} more", others);
  return "The columns that move along the ray:" + text;
}

}  // namespace

Vector row_weights(const Vector& dual_ray, const Scaling& scaling) {
  Vector weights = scaling.rows;
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = std::abs(dual_ray[i]) / weights[i];
  return weights;
}

const Scaling& Prover::scaling() {
  return scaling_ ? *scaling_ : scaling_.emplace(choose_scaling(model_));
}

/// An auxiliary model must not cost the user the point.
bool Prover::has_room() const {
  const double bytes =
      12 * to_double(model_.matrix.nonzeros()) + 80 * to_double(model_.local_columns());
  if (model_.comm.max(bytes) <= available_memory_per_rank(model_.comm)) return true;
  control_.note("There is too little memory to look for a proof that the model has no optimum");
  return false;
}

/// Optimizes until `settles` says so of a point, or else shows it the best one.
void Prover::solve_auxiliary(const Model& auxiliary,
                             const std::function<bool(const Point&)>& settles) {
  const Options plain = {.linear_solver = options_.linear_solver,
                         .tolerance = std::min(options_.tolerance, Options().tolerance),
                         .presolve = false,
                         .working_set = options_.working_set};
  const Goal goal{auxiliary, [&](const Point& point, auto /*method*/) { return settles(point); }};
  Search search(goal, plain, control_, nullptr);
  if (find_optimum(search) != Termination::accepted)
    settles(rounded_anew(auxiliary, search.to_goal(search.position->point), plain.tolerance));
}

void Prover::decide_feasibility() {
  control_.note("Looking for a feasible point, or a proof that there is none");
  solve_auxiliary(feasibility_model(model_, scaling()), [this](const Point& point) {
    farkas_ray_ = dual_ray_in(model_, point.y, 1);
    if (farkas_ray_) return true;
    Vector x(point.x.begin(), point.x.begin() + model_.local_columns());
    if (is_feasible(model_, x, options_.tolerance)) feasible_x_ = std::move(x);
    return feasible_x_.has_value();
  });
}

/// Most conflicts are among a few rows, and their multipliers are the first to diverge.
void Prover::try_heaviest_rows(const Vector& y) {
  constexpr Index quick_nonzeros = 100'000;  // With fewer, the whole auxiliary model is quick.
  constexpr Index saving = 4;                // An excerpt must have so many times fewer non-zeros.
  constexpr std::array counts = {Index{4}, Index{16}, Index{64}};
  if (model_.total_nonzeros < quick_nonzeros || !std::isfinite(max_norm(y))) return;
  const std::vector<Index> heaviest = largest_entries(row_weights(y, scaling()), counts.back());
  for (const Index count : counts) {
    std::vector<Index> rows = heaviest;
    rows.resize(std::min(count, std::ssize(rows)));
    std::ranges::sort(rows);
    Excerpt part = excerpt_of(model_, std::move(rows), {}, [&] { control_.poll(); });
    if (part.rows.empty() || saving * part.model.total_nonzeros > model_.total_nonzeros) return;
    control_.note(fmt::format("Trying the {} with the largest multipliers alone",
                              counted(part.model.rows(), "row")));
    part.model.matrix.slice();
    Prover of_part(part.model, options_, control_);
    of_part.decide_feasibility();
    if (of_part.farkas_ray_) {
      Vector ray(model_.rows());
      for (Index k = 0; k < part.model.rows(); ++k) ray[part.rows[k]] = (*of_part.farkas_ray_)[k];
      farkas_ray_ = dual_ray_in(model_, std::move(ray), 1);
    }
    if (farkas_ray_ || count >= std::ssize(heaviest)) return;
  }
}

void Prover::find_improving_ray() {
  control_.note("The model is feasible; looking for a ray that improves the objective");
  const Model directions = direction_model(model_, scaling());
  solve_auxiliary(directions, [&](const Point& point) {
    improving_ray_ = primal_ray_in(model_, point.x);
    if (improving_ray_) return true;
    constexpr double no_gain = 1e-13;  // Far below the least gain that `ray_tolerance` admits.
    const Quality quality = measure(directions, point);
    return meets(quality, no_gain) && std::abs(quality.objective) <= no_gain;
  });
}

bool Prover::refutes_at_once(const Vector& y) {
  farkas_ray_ = dual_ray_in(model_, y, model_.sense());
  return farkas_ray_.has_value();
}

bool Prover::refutes(const Point& last) {
  if (is_feasible(model_, last.x, options_.tolerance)) {
    feasible_x_ = last.x;
  } else if (refutes_at_once(last.y)) {
    return true;
  }
  const bool may_search = !std::exchange(has_searched_, true) && has_room();
  if (!feasible_x_ && may_search) try_heaviest_rows(last.y);
  if (!feasible_x_ && !farkas_ray_ && may_search) decide_feasibility();
  if (!feasible_x_) return farkas_ray_.has_value();
  improving_ray_ = primal_ray_in(model_, last.x);
  if (!improving_ray_ && may_search) find_improving_ray();
  return improving_ray_.has_value();
}

bool Prover::refutes_narrowly() {
  if (!has_room()) return false;
  solve_auxiliary(feasibility_model(model_, scaling()), [this](const Point& point) {
    farkas_ray_ = dual_ray_in(model_, point.y, 1);
    return farkas_ray_.has_value();
  });
  return farkas_ray_.has_value();
}

bool Prover::overturns(const Result& optimum) {
  const Quality strict = under_fixed_cap(model_, optimum);
  const bool doubts_rows = strict.primal_residual > options_.tolerance;
  const bool doubts_costs = strict.dual_residual > options_.tolerance;
  if (!(doubts_rows || doubts_costs) || std::exchange(has_searched_, true) || !has_room()) {
    return false;
  }
  control_.note("The optimum has huge terms, whose rounding errors might hide a ray");
  if (doubts_rows) {
    decide_feasibility();
  } else {
    feasible_x_ = optimum.x;
  }
  if (doubts_costs && feasible_x_) find_improving_ray();
  return has_proof();
}

Result Prover::verdict(const Result& best) {
  Result result = evaluate(model_, {farkas_ray_ ? best.x : *feasible_x_, Vector(model_.rows())});
  result.status = farkas_ray_ ? Status::infeasible : Status::unbounded;
  result.method = best.method;
  control_.note(farkas_ray_ ? heaviest_rows(model_, *farkas_ray_)
                            : moving_columns(model_, *improving_ray_));
  result.dual_ray = farkas_ray_.value_or(Vector());
  result.primal_ray = improving_ray_.value_or(Vector());
  return result;
}

}  // namespace widelp
