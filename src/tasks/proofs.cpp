#include "tasks/proofs.hpp"

#include <fmt/format.h>

#include <numeric>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/counted.hpp"
#include "model/row_route.hpp"
#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "strategy/way.hpp"
#include "tasks/excerpt.hpp"
#include "tasks/proof_models.hpp"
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
  for (Index i = 0; i < std::ssize(y); ++i) {
    y[i] *= sign;
    if (std::isinf(y[i] > 0 ? model.row_lower[i] : model.row_upper[i])) y[i] = 0;
  }
  return denoised(model.comm, y, model.comm.max(max_norm(y)),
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

/// Collective. A list of what `describe` says of the largest of all ranks' values, and its length.
std::pair<std::string, Index> list_largest(const Communicator& comm, const Vector& values,
                                           Index most, const auto& describe) {
  const std::vector<Index> own = largest_entries(values, most);
  std::string text;
  Index named = 0;
  for (auto next = own.begin(); named < most; ++named) {
    const double size = next == own.end() ? 0 : std::abs(values[*next]);
    const double largest = comm.max(size);
    if (!(largest > 0)) break;
    const bool is_ours = comm.min(size == largest ? comm.rank() : infinity) == comm.rank();
    text += (named > 0 ? ", " : " ") + first_finding(comm, is_ours ? describe(*next++) : "");
  }
  return {text, named};
}

/// Collective. A line for the log. A row weighs as much as its terms in the proof, which cancel by
/// columns: a cap on a sum then outweighs each of the many rows that it caps.
std::string heaviest_rows(const Model& model, const Vector& dual_ray) {
  constexpr Index most_named = 5;
  Vector weights = sum_by_held_row(model, [](Index /*j*/, double a) { return std::abs(a); });
  if (!model.answers_for_rows()) weights.clear();
  for (Index i = 0; i < std::ssize(weights); ++i)
    weights[i] = std::abs(dual_ray[i]) * (weights[i] > 0 ? weights[i] : 1);
  const double total = model.comm.sum(std::reduce(weights.begin(), weights.end()));
  const auto describe = [&](Index i) {
    return fmt::format("{} ({:.1f}%)", model.row_name(model.held_rows().begin + i),
                       100 * weights[i] / total);
  };
  return "The rows that weigh most in the proof:" +
         list_largest(model.comm, weights, most_named, describe).first;
}

/// Collective. Another, with each column's move as a share of the largest.
std::string moving_columns(const Model& model, const Vector& primal_ray) {
  constexpr Index most_named = 10;
  const Communicator& comm = model.comm;
  const double largest = comm.max(max_norm(primal_ray));
  auto [text, named] = list_largest(comm, primal_ray, most_named, [&](Index j) {
    return fmt::format("{} ({:+.3g})", model.column_name(j), primal_ray[j] / largest);
  });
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
  return scaling_ ? *scaling_ : scaling_.emplace(choose_scaling(laid_out_));
}

/// The part of an auxiliary model's point that is the model's.
Point Prover::to_model(const Point& auxiliary) const {
  Point part = {{auxiliary.x.begin(), auxiliary.x.begin() + laid_out_.local_columns()},
                {auxiliary.y.begin(), auxiliary.y.begin() + laid_out_.rows()}};
  if (split_ != nullptr) return split_->restore(part);
  return part;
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
  if (find_optimum(search) != Termination::accepted && search.position)
    settles(rounded_anew(auxiliary, search.to_goal(search.position->point), plain.tolerance));
}

/// Then an auxiliary model holds no ray. Split rows cannot be measured, and their search goes on.
bool Prover::is_optimum_at_zero(const Model& auxiliary, const Point& point) const {
  constexpr double no_gain = 1e-13;  // Far below the least gain that `ray_tolerance` admits.
  if (split_ != nullptr) return false;
  const Quality quality = measure(auxiliary, point);
  return meets(quality, no_gain) && std::abs(quality.objective) <= no_gain;
}

void Prover::decide_feasibility(Wanted wanted) {
  control_.note("Looking for a feasible point, or a proof that there is none");
  const Model violations = feasibility_model(laid_out_, scaling());
  solve_auxiliary(violations, [&](const Point& point) {
    auto [x, y] = to_model(point);
    farkas_ray_ = dual_ray_in(model_, std::move(y), 1);
    if (farkas_ray_) return true;
    if (is_feasible(model_, x, options_.tolerance)) feasible_x_ = std::move(x);
    return feasible_x_ || (wanted == Wanted::ray && is_optimum_at_zero(violations, point));
  });
}

/// Most conflicts are among a few rows, and their multipliers are the first to diverge.
void Prover::try_heaviest_rows(const Vector& y) {
  constexpr Index quick_nonzeros = 100'000;  // With fewer, the whole auxiliary model is quick.
  constexpr Index saving = 4;                // An excerpt must have so many times fewer non-zeros.
  constexpr std::array counts = {Index{4}, Index{16}, Index{64}};
  if (model_.is_spread() || model_.total_nonzeros < quick_nonzeros || !std::isfinite(max_norm(y)))
    return;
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
  const Model directions = direction_model(laid_out_, scaling());
  solve_auxiliary(directions, [&](const Point& point) {
    improving_ray_ = primal_ray_in(model_, to_model(point).x);
    return improving_ray_ || is_optimum_at_zero(directions, point);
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
  solve_auxiliary(feasibility_model(laid_out_, scaling()), [this](const Point& point) {
    farkas_ray_ = dual_ray_in(model_, to_model(point).y, 1);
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
    decide_feasibility(doubts_costs ? Wanted::ray_or_point : Wanted::ray);
  } else {
    feasible_x_ = optimum.x;
  }
  if (doubts_costs && feasible_x_) find_improving_ray();
  return has_proof();
}

Result Prover::verdict(const Result& best) {
  Result result =
      evaluate(model_, {farkas_ray_ ? best.x : *feasible_x_, Vector(model_.held_rows().size())});
  result.status = farkas_ray_ ? Status::infeasible : Status::unbounded;
  result.method = best.method;
  control_.note(farkas_ray_ ? heaviest_rows(model_, *farkas_ray_)
                            : moving_columns(model_, *improving_ray_));
  result.dual_ray = farkas_ray_.value_or(Vector());
  result.primal_ray = improving_ray_.value_or(Vector());
  return result;
}

}  // namespace widelp
