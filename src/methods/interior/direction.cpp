#include "methods/interior/direction.hpp"

#include <algorithm>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double longest_reach = 1e9;    // Stands for a direction that meets no bound.
constexpr double worth_weighing = 1.02;  // The gain in a step for which a corrector is diluted.
constexpr double outlying = 10;  // Gondzio's factor between μ and a product that is drawn back.
constexpr double least_product = 0.05;  // Of the mean, for a pair that blocks a step.

/// base + weight · (value − base).
double between(double base, double value, double weight) { return base + weight * (value - base); }

void move_between(const Vector& base, Vector& values, double weight) {
  if (weight == 1) return;
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = between(base[j], values[j], weight);
}

/// The pairs of one side, and what a direction does to them.
class Pairs {
 public:
  Pairs(const BarrierPoint& point, const Direction& direction, int side)
      : slack_(point.sides[side].slack),
        dual_(point.sides[side].dual),
        p_(direction.sides[side].slack),
        total_(direction.sides[side].total) {}

  [[nodiscard]] double product(Index j) const { return slack_[j] * dual_[j]; }
  [[nodiscard]] double p(Index j) const { return p_[j]; }
  [[nodiscard]] double q(Index j) const { return total_[j] - p_[j]; }

 private:
  std::span<const double> slack_;
  std::span<const double> dual_;
  std::span<const double> p_;
  std::span<const double> total_;
};

}  // namespace

void Aim::set_totals(const BarrierPoint& point, Range columns, Direction& direction) const {
  for (const int k : {0, 1}) {
    const BoundSide& side = point.sides[k];
    const auto set = [&, end = side.end_of(columns),
                      total = direction.sides[k].total.data()](auto aim) {
#pragma omp simd
      for (Index j = columns.begin; j < end; ++j) {
        const double product = side.slack[j] * side.dual[j];
        const double value = aim(j, product > 0 ? product : 1);
        total[j] = product > 0 ? value : 0;
      }
    };
    if (kind == Kind::optimum) {
      set([](Index /*j*/, double /*product*/) { return -1.0; });
      continue;
    }
    const double* slack = base->sides[k].slack.data();
    const double* total = base->sides[k].total.data();
    if (kind == Kind::centre) {
      set([slack, target = mu, weight = step.primal * step.dual](Index j, double product) {
        return target / product - 1 + weight * slack[j] * (1 + slack[j]);
      });
      continue;
    }
    set([=, length = step, low = mu / outlying, high = outlying * mu](Index j, double product) {
      const double after =
          product * (1 + length.primal * slack[j]) * (1 + length.dual * (total[j] - slack[j]));
      return total[j] + std::max(clip(after, low, high) - after, -high) / product;
    });
  }
}

void Gauge::add(Range columns) {
  for (const int k : {0, 1}) {
    const Pairs pairs(point_, direction_, k);
    const Index end = point_.sides[k].end_of(columns);
    double by_p = 0;
    double by_q = 0;
    double by_both = 0;
    double primal = inverses_[0];
    double dual = inverses_[weights.size()];
#pragma omp simd reduction(+ : by_p, by_q, by_both) reduction(max : primal, dual)
    for (Index j = columns.begin; j < end; ++j) {
      const double p = pairs.p(j);
      const double q = pairs.q(j);
      const double product = pairs.product(j);
      by_p += product * p;
      by_q += product * q;
      by_both += product * p * q;
      primal = std::max(primal, -p);
      dual = std::max(dual, -q);
    }
    add_multiple(1, std::array{by_p, by_q, by_both}, sums_);
    inverses_[0] = primal;
    inverses_[weights.size()] = dual;
    if (base_ != nullptr) add_blends(k, {columns.begin, end});
  }
}

void Gauge::add_blends(int k, Range columns) {
  const Pairs own(point_, direction_, k);
  const Pairs base(point_, *base_, k);
  double by_own_p = 0;
  double by_own_q = 0;
#pragma omp simd reduction(+ : by_own_p, by_own_q)
  for (Index j = columns.begin; j < columns.end; ++j) {
    by_own_p += own.product(j) * own.p(j) * base.q(j);
    by_own_q += own.product(j) * base.p(j) * own.q(j);
  }
  sums_[3] += by_own_p;
  sums_[4] += by_own_q;
  // Two weights at a time, since a running maximum must wait for the one before.
  for (std::size_t w = 1; w < weights.size(); w += 2) {
    double* primal = &inverses_[w];
    double* dual = &inverses_[weights.size() + w];
    const double weight_0 = weights[w];
    const double weight_1 = weights[w + 1];
    double primal_0 = primal[0];
    double primal_1 = primal[1];
    double dual_0 = dual[0];
    double dual_1 = dual[1];
#pragma omp simd reduction(max : primal_0, primal_1, dual_0, dual_1)
    for (Index j = columns.begin; j < columns.end; ++j) {
      primal_0 = std::max(primal_0, -between(base.p(j), own.p(j), weight_0));
      primal_1 = std::max(primal_1, -between(base.p(j), own.p(j), weight_1));
      dual_0 = std::max(dual_0, -between(base.q(j), own.q(j), weight_0));
      dual_1 = std::max(dual_1, -between(base.q(j), own.q(j), weight_1));
    }
    std::ranges::copy(std::array{primal_0, primal_1}, primal);
    std::ranges::copy(std::array{dual_0, dual_1}, dual);
  }
}

void Gauge::finish(const Communicator& comm) {
  comm.reduce(sums_, inverses_);
  const auto best_weight = [&](const double* inverses, double& step) {
    std::size_t best = 0;
    for (std::size_t w = 1; base_ != nullptr && w < weights.size(); ++w) {
      if (std::max(inverses[best], 1.0) > worth_weighing * std::max(inverses[w], 1.0)) best = w;
    }
    step = 1 / std::max(inverses[best], 1 / longest_reach);
    return weights[best];
  };
  const double primal = best_weight(inverses_.data(), direction_.reach.primal);
  const double dual = best_weight(inverses_.data() + weights.size(), direction_.reach.dual);
  direction_.product_terms = {sums_[0], sums_[1], sums_[2]};
  if (primal != 1 || dual != 1) blend(primal, dual);
}

void Gauge::blend(double primal, double dual) {
  // The sums are linear in each weight, so the blend needs no reduction of its own.
  const auto& [by_p, by_q, by_both] = base_->product_terms;
  direction_.product_terms = {
      between(by_p, sums_[0], primal), between(by_q, sums_[1], dual),
      between(between(by_both, sums_[4], dual), between(sums_[3], sums_[2], dual), primal)};
  move_between(base_->x, direction_.x, primal);
  move_between(base_->y, direction_.y, dual);
  for (const int k : {0, 1}) {
    Direction::Side& own = direction_.sides[k];
    const Direction::Side& other = base_->sides[k];
    const Index n = point_.sides[k].size();
#pragma omp simd
    for (Index j = 0; j < n; ++j) {
      const double q = between(other.total[j] - other.slack[j], own.total[j] - own.slack[j], dual);
      own.slack[j] = between(other.slack[j], own.slack[j], primal);
      own.total[j] = own.slack[j] + q;
    }
  }
}

StepLengths choose_step(const Communicator& comm, const BarrierPoint& point,
                        const Residuals& residuals, const Direction& direction) {
  const double most_kept = 0.1;  // The part of a slack or dual that a step leaves.
  const double least_kept = 1e-6;
  const StepLengths full = direction.longest();
  const double floor =
      least_product *
      std::max(residuals.complementarity + direction.complementarity_change(full), 0.0) /
      std::max(residuals.pairs, 1.0);
  double primal = 1;  // The inverses of the steps.
  double dual = 1;
  for (const int k : {0, 1}) {
    const Pairs pairs(point, direction, k);
    const Index n = point.sides[k].size();
#pragma omp simd reduction(max : primal, dual)
    for (Index j = 0; j < n; ++j) {
      const double product = pairs.product(j);
      const double p = pairs.p(j);
      const double q = pairs.q(j);
      // Each may fall to floor / (the product at the other's full step), within the limits above.
      const double by_dual = std::max(product * (1 + full.dual * q), 1e-300);
      const double by_slack = std::max(product * (1 + full.primal * p), 1e-300);
      const double slack_room = clip(by_dual - floor, (1 - most_kept) * by_dual,  //
                                     (1 - least_kept) * by_dual);
      const double dual_room = clip(by_slack - floor, (1 - most_kept) * by_slack,  //
                                    (1 - least_kept) * by_slack);
      primal = std::max(primal, -p * (by_dual / slack_room));
      dual = std::max(dual, -q * (by_slack / dual_room));
    }
  }
  std::array inverses = {primal, dual};
  comm.max_each(inverses);
  return {1 / inverses[0], 1 / inverses[1]};
}

void move(BarrierPoint& point, const Direction& direction, StepLengths step, Range columns) {
  add_multiple(step.primal, std::span(direction.x).subspan(columns.begin, columns.size()),
               std::span(point.iterate.x).subspan(columns.begin));
  for (const int k : {0, 1}) {
    BoundSide& side = point.sides[k];
    const Direction::Side& change = direction.sides[k];
    const Index end = side.end_of(columns);
#pragma omp simd
    for (Index j = columns.begin; j < end; ++j) {
      side.slack[j] *= 1 + step.primal * change.slack[j];
      side.dual[j] *= 1 + step.dual * (change.total[j] - change.slack[j]);
    }
  }
}

}  // namespace widelp
