#include "certify/optimality.hpp"
#include "model/standard_form.hpp"
#include "tasks/sources/pool.hpp"

namespace widelp {
namespace {

// The box's radius, at first in units of the pool's dual scale. It grows in each round that leans
// on it, the more once a ray has shown that it was too small, and shrinks in the others. Without a
// box the duals of a degenerate master run far off, and price in columns of no use.
constexpr double first_radius = 30;
constexpr double most_growth = 1e3;
constexpr double most_shrinkage = 100;
constexpr double round_growth = 2;
constexpr double ray_growth = 10;

class ColumnGeneration {
 public:
  ColumnGeneration(Master& master, const PoolOptions& options, ColumnSource& source)
      : master_(master), model_(master.model), pool_(master, options), source_(source) {}

  Result run() {
    const std::span<const double> saved = master_.saved_state();
    saved.empty() ? source_.begin(pool_) : source_.restore(StateReader(saved), pool_);
    has_begun_ = true;
    radius_ = first_radius_ = first_radius * pool_.dual_scale();
    pool_.place_box(radius_);
    for (;;) {
      master_.control.poll();
      const Result result = master_.solve();
      std::optional<Result> verdict;
      if (result.status == Status::optimal) {
        verdict = price_optimum(result);
      } else if (pool_.has_box()) {
        pool_.remove_box();
      } else if (result.status == Status::infeasible) {
        verdict = price_ray(result);
      } else {
        verdict = result.status == Status::unbounded ? pool_.answer(result) : failure();
      }
      if (verdict) return std::move(*verdict);
    }
  }

  /// Until the pool has been restored, the checkpoint that it comes from still holds.
  [[nodiscard]] Vector state() const {
    const std::span<const double> saved = master_.saved_state();
    return has_begun_ ? source_.state(pool_) : Vector(saved.begin(), saved.end());
  }

 private:
  std::optional<Result> price_optimum(const Result& result) {
    const double tolerance = master_.task.options.tolerance;
    const Result bare = pool_.without_box(result);
    const bool leans_on_box = !is_feasible(bare.quality, tolerance);
    Result& best = master_.best = pool_.answer(bare);
    best.quality = with_findings(bare.quality, {});

    const Vector prices = minimizing(model_, result.row_duals);
    const Findings found = source_.search(
        {{prices, model_.sense()}, model_.sense() * result.quality.dual_objective, !leans_on_box},
        pool_);
    bound_ = std::max(bound_, found.bound);
    best.quality = with_findings(bare.quality, found);
    Quality logged = best.quality;
    if (!found.is_checked) logged.dual_residual = -found.least;
    master_.count_round(logged);
    if (meets(best.quality, tolerance)) return verdict(std::move(best));

    make_room(result);
    const Index admitted = source_.admit(pool_);
    if (!pool_.has_box()) return admitted > 0 || !found.covers_all ? std::nullopt : failure();
    resize_box(leans_on_box ? round_growth : 1 / round_growth);
    found.gaining > 0 || !found.covers_all ? pool_.place_box(radius_) : pool_.remove_box();
    return std::nullopt;
  }

  std::optional<Result> price_ray(const Result& result) {
    if (!crossing_bounds(model_).empty()) return pool_.answer(result);
    const Findings found = source_.search({.prices = {result.dual_ray, 0}, .may_end = true}, pool_);
    master_.count_round({infinity, infinity, infinity, -found.least});
    const RayQuality own = measure_dual_ray(model_, result.dual_ray);
    const RayQuality whole = {own.margin + found.ray.margin, own.doubt + found.ray.doubt,
                              std::max(own.violation, found.ray.violation)};
    if (found.is_checked && whole.proves()) return verdict(pool_.answer(result));
    if (source_.admit(pool_) == 0 && found.covers_all) return failure();
    resize_box(ray_growth);
    pool_.place_box(radius_);
    return std::nullopt;
  }

  void resize_box(double factor) {
    radius_ =
        std::clamp(factor * radius_, first_radius_ / most_shrinkage, first_radius_ * most_growth);
  }

  /// The quality on the whole model, as far as it is known.
  [[nodiscard]] Quality with_findings(Quality quality, const Findings& found) const {
    if (!found.is_checked) {
      quality.dual_residual = quality.max_dual_violation = quality.gap = infinity;
      quality.dual_objective = model_.sense() * bound_;
      return quality;
    }
    quality.dual_residual = std::max(quality.dual_residual, found.dual_residual);
    quality.max_dual_violation = std::max(quality.max_dual_violation, found.dual_violation);
    quality.gap += found.loss / (1 + std::min(std::abs(quality.objective),
                                              std::abs(quality.objective - constant())));
    quality.dual_objective -= model_.sense() * found.loss;
    if (found.dual_residual > master_.task.options.tolerance)
      quality.dual_objective = model_.sense() * bound_;
    return quality;
  }

  /// The part of the objective that no x changes, and that must not loosen the test.
  [[nodiscard]] double constant() const {
    double fixed = 0;
    for (Index j = 0; j < master_.task.stored.local_columns(); ++j)
      fixed += model_.lower[j] == model_.upper[j] ? model_.cost[j] * model_.lower[j] : 0;
    return model_.offset + model_.comm.sum(fixed);
  }

  /// Dropping columns without progress could cycle, so the pool then grows instead.
  void make_room(const Result& result) {
    const Index capacity = source_.capacity(pool_);
    if (pool_.size() <= std::max(capacity, least_capacity_)) return;
    const double objective = model_.sense() * result.quality.objective;
    const double noise = master_.task.options.tolerance * (1 + std::abs(objective));
    const bool has_moved =
        pool_.has_box() ? std::abs(objective - shrunk_at_) > noise : objective < shrunk_at_ - noise;
    shrunk_at_ = objective;
    if (has_moved) return pool_.shrink(result, capacity / 2);
    least_capacity_ = 2 * pool_.size();
  }

  static Result verdict(Result result) {
    result.sourced->rests_on_oracle = result.sourced->kind == Sourced::Kind::column_oracle;
    return result;
  }

  std::optional<Result> failure() {
    master_.best.status = Status::numerical_failure;
    return std::move(master_.best);
  }

  Master& master_;
  const Model& model_;
  Pool pool_;
  ColumnSource& source_;
  bool has_begun_ = false;
  double radius_ = 0;
  double first_radius_ = 0;
  double bound_ = -infinity;
  double shrunk_at_ = infinity;  // The objective, when the pool was last full.
  Index least_capacity_ = 0;
};

}  // namespace

SourceOutcome generate_columns(Master& master, const PoolOptions& options, ColumnSource& source) {
  ColumnGeneration loop(master, options, source);
  SourceOutcome outcome = master.run([&] { return loop.run(); }, [&] { return loop.state(); });
  source.describe(outcome.result.sourced.value());
  return outcome;
}

}  // namespace widelp
