#include "methods/simplex/graph_program.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double artificial_price = 1e3;  // In scaled units, where a path of edges costs far less.
constexpr double perturbation = 1e-13;  // Of a value: above its rounding, and below any tolerance.
constexpr double least_share = 1e-11;   // A smaller one blocks no step, and is no pivot.

std::vector<Edge> artificial_edges(const Vector& sides, const Vector& y) {
  const auto ground = narrow<std::int32_t>(sides.size());
  const double price = artificial_price + 2 * max_norm(y);  // Some of y may be far out.
  std::vector<Edge> edges;
  for (std::int32_t i = 0; i < ground; ++i) {
    const double entry = sides[i] < 0 ? -1 : 1;
    edges.push_back({{i, ground}, {entry, 0}, entry * y[i] + price});
  }
  return edges;
}

}  // namespace

GraphProgram::GraphProgram(Vector sides, const Vector& y)
    : sides_(std::move(sides)),
      edges_(artificial_edges(sides_, y)),
      ways_(sides_.size()),
      basis_(edges_) {
  for (const double side : sides_) levels_.push_back({std::abs(side), 0, infinity});
}

void GraphProgram::add(const Column& column) {
  edges_.push_back(column.edge);
  levels_.push_back({0, column.lower, column.upper});
  ways_.emplace_back();
  make_nonbasic(narrow<std::int32_t>(edges_.size() - 1), 0);
}

GraphProgram::End GraphProgram::optimize(double tolerance, Index most_pivots) {
  const Index last_pivot = pivots_ + most_pivots;
  const End end = pivot_until(tolerance, last_pivot);
  if (is_feasible_ || end != End::optimal) return end;
  if (std::ranges::any_of(artificial_levels(),
                          [&](const Level& level) { return level.value > tolerance; }))
    return End::infeasible;
  // An artificial column that stays basic would leave its price in the multipliers.
  is_feasible_ = true;
  for (std::int32_t i = 0; i < basis_.ground(); ++i) {
    edges_[i].cost = levels_[i].upper = 0;
    make_nonbasic(i, 0);
  }
  basis_.renew_multipliers();
  return pivot_until(tolerance, last_pivot);
}

GraphProgram::End GraphProgram::pivot_until(double tolerance, Index last_pivot) {
  perturb_basic_values();
  End end = End::unfinished;
  while (end == End::unfinished && pivots_ < last_pivot) {
    const std::int32_t entering = choose_entering(tolerance);
    end = entering < 0 ? End::optimal : pivot(entering) ? End::unfinished : End::unbounded;
  }
  basis_.renew_multipliers();
  renew_basic_values();
  return end;
}

inline double GraphProgram::reduced_cost(std::int32_t k) const {
  const auto& [ends, entries, cost] = edges_[k];
  const std::span y = basis_.multipliers();
  return cost - entries[0] * y[ends[0]] - entries[1] * y[ends[1]];
}

/// The best of the next block that has any (Grigoriadis, 1986), or −1.
std::int32_t GraphProgram::choose_entering(double tolerance) {
  const auto count = narrow<std::int32_t>(edges_.size());
  const auto block = static_cast<std::int32_t>(std::sqrt(count) / 2) + 1;
  std::int32_t best = -1;
  double best_gain = tolerance;
  for (std::int32_t seen = 0; seen < count && best < 0;) {
    const std::int32_t end = std::min(next_priced_ + block, count);
    for (std::int32_t k = next_priced_; k < end; ++k) {
      const double d = reduced_cost(k);
      const double gain = std::max(-d * ways_[k].up, d * ways_[k].down);
      best = gain > best_gain ? k : best;
      best_gain = std::max(best_gain, gain);
    }
    seen += end - next_priced_;
    next_priced_ = end % count;
  }
  return best;
}

/// False if nothing blocks the step.
bool GraphProgram::pivot(std::int32_t entering) {
  const double way = reduced_cost(entering) < 0 ? 1 : -1;
  const auto& [shares, rows] = basis_.express(edges_[entering]);
  const auto bound = [](const Level& level, double rate) {
    return rate > 0 ? level.upper : level.lower;
  };
  Level& level = levels_[entering];
  double step = std::abs(bound(level, way) - level.value);
  GraphBasis::Row leaving = -1;
  for (const auto i : rows) {
    const double rate = -way * shares[i];
    const Level& basic = levels_[basis_.edge_of(i)];
    const double most =
        std::max((basic.upper - basic.value) / rate, (basic.lower - basic.value) / rate);
    if (most < step && std::abs(rate) > least_share) std::tie(step, leaving) = std::pair(most, i);
  }
  if (std::isinf(step)) return false;
  step = std::max(step, 0.0);
  for (const auto i : rows) levels_[basis_.edge_of(i)].value -= step * way * shares[i];
  ++pivots_;
  if (leaving < 0) {
    make_nonbasic(entering, bound(level, way));
    return true;
  }
  level.value += way * step;
  ways_[entering] = {};
  const std::int32_t left = basis_.edge_of(leaving);
  make_nonbasic(left, bound(levels_[left], -way * shares[leaving]));
  basis_.exchange(leaving, entering);
  return true;
}

void GraphProgram::make_nonbasic(std::int32_t k, double value) {
  levels_[k].value = value;
  ways_[k] = {value < levels_[k].upper ? 1.0F : 0.0F, value > levels_[k].lower ? 1.0F : 0.0F};
}

/// Each moves inwards by an amount of its own, so that no two block a step at once.
void GraphProgram::perturb_basic_values() {
  for (GraphBasis::Row i = 0; i < basis_.ground(); ++i) {
    auto& [value, lower, upper] = levels_[basis_.edge_of(i)];
    const double shift =
        perturbation * (1 + std::abs(value)) * (1 + std::fmod(i * std::numbers::phi, 1));
    value = clip(value + (upper - value > value - lower ? shift : -shift), lower, upper);
  }
}

void GraphProgram::renew_basic_values() {
  for (GraphBasis::Row i = 0; i < basis_.ground(); ++i) levels_[basis_.edge_of(i)].value = 0;
  Vector left = sides_;
  left.push_back(0);
  for (std::size_t k = 0; k < edges_.size(); ++k) {
    if (levels_[k].value == 0) continue;
    for (const int end : {0, 1})
      left[edges_[k].ends[end]] -= edges_[k].entries[end] * levels_[k].value;
  }
  left.pop_back();
  const Vector& shares = basis_.express(std::move(left)).shares;
  for (GraphBasis::Row i = 0; i < basis_.ground(); ++i)
    levels_[basis_.edge_of(i)].value = shares[i];
}

Vector GraphProgram::values() const {
  Vector values(levels_.size() - sides_.size());
  std::ranges::transform(std::span(levels_).subspan(sides_.size()), values.begin(), &Level::value);
  return values;
}

double GraphProgram::unmet_share() const {
  double unmet = 0;
  double all = 0;
  for (const Level& level : artificial_levels()) unmet += std::abs(level.value);
  for (const double side : sides_) all += std::abs(side);
  return all > 0 ? unmet / all : 0;
}

}  // namespace widelp
