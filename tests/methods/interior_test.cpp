#include "methods/interior/interior.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "certify/optimality.hpp"
#include "strategy/runs.hpp"
#include "support/known_optimum.hpp"

namespace widelp::test {
namespace {

struct InteriorRun {
  Termination ending;
  Point point;
  double objective;
  Index iterations;
};

InteriorRun run_interior_on(const SmallLp& lp, const Point* start = nullptr) {
  const Model model = distribute(lp);
  const Options options{.iteration_limit = 200};
  Control control(model.comm, options, {});
  Point point;
  const Goal goal{model, [&](Point tested, std::string_view /*method*/) {
                    point = std::move(tested);
                    return meets(measure(model, point), options.tolerance);
                  }};
  const Snapshot first{start != nullptr ? *start : Point{}};
  Search search(goal, options, control, start != nullptr ? &first : nullptr);
  const Termination ending = on_all_columns(search, Method::interior, Warmth::warm);
  return {ending, point, measure(model, point).objective, control.iterations()};
}

void expect_interior_optimum(const SmallLp& lp, double objective) {
  const InteriorRun run = run_interior_on(lp);
  EXPECT_EQ(run.ending, Termination::accepted);
  EXPECT_NEAR(run.objective, objective, 1e-7 * (1 + std::abs(objective)));
  EXPECT_LE(run.iterations, 60);
}

TEST(Interior, SolvesEveryKindOfRowAndBound) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const auto [lp, objective] = random_known_optimum(1 + seed % 17, 1 + seed % 31, 0.4, seed);
    expect_interior_optimum(lp, objective);
  }
}

// A decision process stated by its free values, which are a thousand times its rewards. Value
// iteration gives the optimum.
TEST(Interior, ConvergesFromAStartThatIsFarTooSmall) {
  constexpr int states = 30;
  constexpr int actions = 3;
  constexpr double discount = 0.999;
  for (unsigned seed = 0; seed < 8; ++seed) {
    std::mt19937 random(seed);
    const auto share = [&] { return to_double(Index{1} + narrow<Index>(random() % 999)) / 1000; };
    SmallLp lp{.cost = Vector(states, 1), .lower = Vector(states, -infinity)};
    std::vector<std::vector<Entry>> moves(Index{states} * actions);
    for (int k = 0; k < states * actions; ++k) {
      Vector& row = lp.rows.emplace_back(states);
      row[k / actions] = 1;
      const double chance = share();
      for (const double part : {chance, 1 - chance}) {
        const auto next = narrow<std::int32_t>(random() % states);
        moves[k].push_back({next, discount * part});
        row[next] -= discount * part;
      }
      lp.row_lower.push_back(2 * share() - 1);
      lp.row_upper.push_back(infinity);
    }
    Vector values(states);
    for (int sweep = 0; sweep < 25'000; ++sweep) {
      for (int s = 0; s < states; ++s) {
        double best = -infinity;
        for (int k = s * actions; k < (s + 1) * actions; ++k) {
          double value = lp.row_lower[k];
          for (const auto& [next, weight] : moves[k]) value += weight * values[next];
          best = std::max(best, value);
        }
        values[s] = best;
      }
    }
    const InteriorRun run = run_interior_on(lp);
    EXPECT_NEAR(run.objective / std::reduce(values.begin(), values.end()), 1, 1e-7) << seed;
    EXPECT_LE(run.iterations, 25) << seed;
  }
}

TEST(Interior, SolvesModelsWithoutRowsOrColumns) {
  expect_interior_optimum(
      {.cost = {1, -2, 0}, .lower = {3, 0, -infinity}, .upper = {9, 4, infinity}}, -5);
  expect_interior_optimum(
      {.rows = {{}, {}}, .row_lower = {-1, 0}, .row_upper = {1, 0}, .offset = 7}, 7);
}

TEST(Interior, SolvesEquationsInFreeColumns) {
  expect_interior_optimum({.cost = {3, 1},
                           .rows = {{1, 1}, {1, -1}},
                           .row_lower = {5, 1},
                           .row_upper = {5, 1},
                           .lower = {-infinity, -infinity}},
                          11);
}

TEST(Interior, SurvivesRepeatedRowsAndSplitFreeColumns) {
  auto [lp, objective] = random_known_optimum(20, 40, 0.3, 1);
  for (int i = 0; i < 20; ++i) {
    lp.rows.push_back(lp.rows[i]);
    lp.row_lower.push_back(lp.row_lower[i]);
    lp.row_upper.push_back(lp.row_upper[i]);
  }
  for (int j = 0; j < 40; ++j) {
    if (lp.lower[j] > -infinity || lp.upper[j] < infinity) continue;
    for (Vector& row : lp.rows) row.push_back(-row[j]);
    lp.cost.push_back(-lp.cost[j]);
    lp.lower[j] = 0;
    lp.lower.push_back(0);
    lp.upper.push_back(infinity);
  }
  ASSERT_GT(lp.cost.size(), 40U);
  expect_interior_optimum(lp, objective);
}

TEST(Interior, SolvesCoefficientsOverTwelveOrdersOfMagnitude) {
  for (int seed = 0; seed < 5; ++seed) {
    SCOPED_TRACE(seed);
    auto [lp, objective] = random_known_optimum(15, 30, 0.4, seed);
    for (int i = 0; i < 15; ++i) {
      const double factor = std::pow(10, i % 7 - 3);
      for (double& a : lp.rows[i]) a *= factor;
      lp.row_lower[i] *= factor;
      lp.row_upper[i] *= factor;
    }
    for (int j = 0; j < 30; ++j) {
      const double factor = std::pow(10, j % 7 - 3);
      for (Vector& row : lp.rows) row[j] *= factor;
      lp.cost[j] *= factor;
      lp.lower[j] /= factor;
      lp.upper[j] /= factor;
    }
    expect_interior_optimum(lp, objective);
  }
}

TEST(Interior, IsNotMisledByHugeBounds) {
  for (const double huge : {1e6, 1e10, 1e15}) {
    SCOPED_TRACE(huge);
    auto [lp, objective] = random_known_optimum(15, 30, 0.4, 2);
    for (Vector* bounds : {&lp.lower, &lp.upper, &lp.row_lower, &lp.row_upper}) {
      for (double& bound : *bounds) bound = std::clamp(bound, -huge, huge);
    }
    expect_interior_optimum(lp, objective);
  }
}

TEST(Interior, IsNotMisledByHugePenalties) {
  for (const double penalty : {1e6, 1e9, 1e12}) {
    SCOPED_TRACE(penalty);
    auto [lp, objective] = random_known_optimum(15, 30, 0.4, 4);
    for (int k = 0; k < 30; ++k) {  // Two columns that may move each row, at a price.
      for (int i = 0; i < 15; ++i) lp.rows[i].push_back(i == k / 2 ? 1 - 2 * (k % 2) : 0);
      lp.cost.push_back(lp.maximize ? -penalty : penalty);
      lp.lower.push_back(0);
      lp.upper.push_back(infinity);
    }
    expect_interior_optimum(lp, objective);
  }
}

TEST(Interior, StallsSoonWithoutAnOptimum) {
  const SmallLp infeasible{.cost = {1, 1},
                           .rows = {{1, 1}, {1, 1}},
                           .row_lower = {3, -infinity},
                           .row_upper = {infinity, 2}};
  const SmallLp unbounded{.cost = {-1, 0}, .rows = {{1, -1}}, .row_lower = {1}, .row_upper = {1}};
  for (const SmallLp& lp : {infeasible, unbounded}) {
    const InteriorRun run = run_interior_on(lp);
    EXPECT_EQ(run.ending, Termination::stalled);
    EXPECT_LE(run.iterations, 20);
  }
}

TEST(Interior, GainsFromAStartAtTheOptimum) {
  const auto [lp, objective] = random_known_optimum(30, 80, 0.2, 3);
  const InteriorRun cold = run_interior_on(lp);
  const InteriorRun warm = run_interior_on(lp, &cold.point);
  EXPECT_EQ(warm.ending, Termination::accepted);
  EXPECT_NEAR(warm.objective, objective, 1e-7 * (1 + std::abs(objective)));
  EXPECT_LE(warm.iterations, cold.iterations / 2);
}

/// Adds its columns at the second pricing.
class LatePool final : public ColumnPool {
 public:
  explicit LatePool(std::function<void()> add) : add_(std::move(add)) {}
  Index add_violated(std::span<const double> /*y*/) override { return 0; }
  double add_nearest(std::span<const double> /*y*/, double /*noise*/) override {
    if (++pricings_ == 2) add_();
    return 0;
  }
  double add_by_row(std::span<const double> /*y*/, std::vector<Index> /*quotas*/,
                    double /*cutoff*/) override {
    return 0;
  }
  [[nodiscard]] double margin() const override { return 0; }
  void release_memory() override {}

 private:
  std::function<void()> add_;
  int pricings_ = 0;
};

/// min Σ (30 − j) x_j, Σ x_j ≥ 2.5, 0 ≤ x ≤ 1, with the cheap odd columns left out at first.
TEST(Interior, GoesOnAfterColumnsAreAppended) {
  SmallLp lp{.rows = {Vector(30, 1)}, .row_lower = {2.5}, .row_upper = {infinity}};
  for (int j = 0; j < 30; ++j) lp.cost.push_back(30 - j);
  lp.upper.assign(30, 1);
  const Model model = distribute(lp);
  const auto columns_of_parity = [&](Index parity) {
    std::vector<Index> columns;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if ((model.first_column + j) % 2 == parity) columns.push_back(j);
    }
    return columns;
  };
  Formulation formulation(model, Scaling::none(model), Formulation::Columns::none);
  formulation.include(columns_of_parity(0));
  LatePool pool([&] { formulation.include(columns_of_parity(1)); });
  const Options options;
  const auto method =
      make_interior({.form = formulation.form(), .options = options, .pool = &pool});
  StepReport report;
  for (int k = 0; k < 30 && (k < 3 || !method->assess().near_optimal); ++k) report = method->step();
  EXPECT_NEAR(report.objective, 1 + 2 + 3 * 0.5, 1e-6);
}

}  // namespace
}  // namespace widelp::test
