// Models whose answers are known exactly, and at the edge of what doubles can tell.
#include <gmock/gmock.h>

#include "normal/clp.hpp"
#include "support/draft.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

TEST(ConstantRows, MayMissTheirSidesWithinTheTolerance) {
  for (const bool presolve : {true, false}) {
    for (const double miss : {1e-16, 1e-10, 1e-6}) {
      Model model = distribute({.cost = {1, 2},
                                .rows = {{0, 0}, {3, 0}, {1, 1}},
                                .row_lower = {miss, 0.3 + miss, 1},
                                .row_upper = {miss, 1, 2},
                                .lower = {0.1, 0},
                                .upper = {0.1, 5}});
      const Result result = solve(model, {.presolve = presolve});
      EXPECT_EQ(result.status, miss < 1e-8 ? Status::optimal : Status::infeasible);
      if (miss < 1e-8) {
        EXPECT_NEAR(result.quality.objective, 1.9, 1e-7);
      }
    }
  }
}

/// The values of a ring of states, each of which may stay for 1 or go on for nothing, but the last.
TEST(LastResort, FindsFreeValuesAtADiscountNearOne) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr std::int32_t states = 40;
  constexpr double discount = 1 - 0x1p-30;
  Draft lp(1);
  for (int state = 0; state < states; ++state) lp.column(1, -infinity, infinity, {});
  for (std::int32_t state = 0; state < states; ++state) {
    lp.columns[state].entries.push_back({lp.row(state == 0 ? 2 : 1, infinity), 1 - discount});
    const std::int32_t moves = lp.row(0, infinity);
    lp.columns[state].entries.push_back({moves, 1});
    lp.columns[(state + 1) % states].entries.push_back({moves, -discount});
  }
  double optimum = 0;  // Each goes on to the first state, and stays there.
  for (int steps = 0; steps < states; ++steps) optimum += std::pow(discount, steps) * 0x1p31;
  Model model = lp.build();
  const Result result = solve(model, {.crossover = true});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective / optimum, 1, 1e-12);
}

/// x₀ ≥ 2⁻³⁵, and each next column is at least twice the last. Zero is within the tolerance.
TEST(Crossover, FindsTheTrueOptimumOfASensitiveChain) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr std::int32_t links = 40;
  Draft lp(1);
  for (std::int32_t k = 0; k <= links; ++k) {
    lp.column(k == links ? 1 : 0, 0, 100, {{lp.row(k == 0 ? 0x1p-35 : 0, infinity), 1}});
    if (k > 0) lp.columns[k - 1].entries.push_back({k, -2});
  }
  Model model = lp.build();
  EXPECT_EQ(solve(model, {.presolve = false, .crossover = true}).quality.objective, 32);
}

// Each column is at least a tiny side plus all before it, so the values double.
TEST(Crossover, FindsTheTrueOptimumWhereEachColumnFeedsAllLaterOnes) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  for (const std::int32_t links : {34, 38, 42}) {
    Draft lp(links);
    for (std::int32_t k = 0; k <= links; ++k) {
      lp.column(1, 0, 100, {{lp.row(std::ldexp(1, 3 - links), infinity), 1}});
      for (std::int32_t before = 0; before < k; ++before)
        lp.columns[before].entries.push_back({k, -1});
    }
    Model model = lp.build();
    EXPECT_NEAR(solve(model, {.presolve = false, .crossover = true}).quality.objective, 16, 1e-8);
  }
}

/// Two chains of retries lead from a start, to which each step may fall back. One ends in a reward.
TEST(Crossover, FindsTheTrueOptimumOfChainsOfRetries) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr std::int32_t steps = 38;
  for (unsigned seed = 0; seed < 4; ++seed) {
    Draft lp(seed);
    for (std::int32_t k = 0; k <= 2 * steps; ++k) {
      lp.column(1, 0, 1, {{lp.row(k == steps ? 0.5 : 0, infinity), 1}});
      if (k == 0) continue;
      lp.columns[0].entries.push_back({k, -0.5});
      lp.columns[k].entries.push_back({k % steps == 1 ? 0 : k - 1, -0.5});
    }
    Model model = lp.build();  // The start is worth a half, and so is a pair of steps on average.
    EXPECT_NEAR(solve(model, {.crossover = true}).quality.objective, steps + 0.5, 1e-7) << seed;
  }
}

/// A walk that drifts away from its goal. Its steps' expected durations follow from the far end.
TEST(Rounding, FindsDoublesForALongHittingTime) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr std::int32_t states = 28;
  Draft lp(1);
  for (int k = 0; k < states; ++k) lp.column(1, 0, infinity, {});
  double duration = 0;
  double optimum = 0;
  for (std::int32_t k = 0; k < states; ++k) {
    const double on = (21 + k % 3) / 64.0;
    const double back = k == 0 ? 0 : 1 - on;
    lp.columns[k].entries.push_back({lp.row(1, infinity), on + back});
    if (k > 0) lp.columns[k - 1].entries.push_back({k, -back});
    if (k + 1 < states) lp.columns[k + 1].entries.push_back({k, -on});
    duration = (1 + back * duration) / on;
    optimum += (k + 1) * duration;
  }
  for (const bool crossover : {false, true}) {
    Model model = lp.build();
    const Result result = solve(model, {.crossover = crossover});
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_EQ(result.basis.has_value(), crossover);
    EXPECT_NEAR(result.quality.objective / optimum, 1, 1e-7);
  }
}

/// A good is bought once, and loses a twentieth in each period of its storage, which is free.
TEST(Rounding, FindsMultipliersForHugeCosts) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr double price = 1.1e11;
  Draft lp(1);
  double optimum = 0;
  for (int good = 1; good <= 10; ++good) {
    lp.column(good * price / 10, 0, infinity, {{lp.row(0, 0), 1}});
    for (int period = 1; period <= 3; ++period) {
      const std::int32_t next = period == 3 ? lp.row(1, 1) : lp.row(0, 0);
      lp.column(0, 0, infinity, {{next - 1, -1}, {next, 0.95}});
    }
    optimum += good * price / 10 / std::pow(0.95, 3);
  }
  Model model = lp.build();
  const Result result = solve(model, {.crossover = true});
  EXPECT_TRUE(result.basis);
  EXPECT_NEAR(result.quality.objective / optimum, 1, 1e-8);
}

/// Every vertex has a column at 10¹², where no double is a third away from another.
TEST(Rounding, LeavesARowOffABoundThatNoDoublesMeet) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  Draft lp(1);
  const std::int32_t row = lp.row(-3, infinity);
  lp.column(-1, 0, 4, {{row, -1}});
  for (int k = 0; k < 2; ++k) lp.column(0, -1e12, 1e12, {{row, 3}});
  Model model = lp.build();
  const Result result = solve(model, {.crossover = true});
  ASSERT_TRUE(result.basis);
  EXPECT_EQ(result.basis->rows[0], BasisStatus::basic);
  EXPECT_EQ(result.quality.objective, -4);
}

TEST(Proof, BlamesACapBeforeTheManyRowsThatItCaps) {
  Draft lp(1);
  const std::int32_t cap = lp.row(-infinity, 100);
  for (int k = 0; k < 300; ++k) {
    const std::int32_t demand = lp.row(1, infinity);
    for (int way = 0; way < 2; ++way) lp.column(1, 0, infinity, {{demand, 1}, {cap, 1.0 + way}});
  }
  Model model = lp.build();
  const Index number = std::ranges::find(model.row_upper, 100) - model.row_upper.begin();
  std::string log;
  solve(model, {}, {.note = [&](const std::string& line) { log += line; }});
  EXPECT_THAT(log, testing::HasSubstr("in the proof: R" + std::to_string(number) + " "));
}

/// The cheapest triples all share one index, so a first working set cannot meet the rows.
TEST(Pdhg, RecoversFromAWorkingSetThatCannotMeetTheRows) {
  constexpr std::int32_t side = 30;
  Draft lp(1);
  for (int i = 0; i < 3 * side; ++i) lp.row(1, 1);
  for (std::int32_t j = 0; j < side * side * side; ++j) {
    const std::array at = {j % side, j / side % side, j / side / side};
    lp.column(10 * (at[0] + at[1] + at[2]) + lp.draw(0, 1), 0, infinity,
              {{at[0], 1}, {side + at[1], 1}, {2 * side + at[2], 1}});
  }
  Model model = lp.build();
  const Result result =
      solve(model, {.method = Method::pdhg, .tolerance = 1e-5, .iteration_limit = 200});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(
      result.quality.objective / solve(model, {.method = Method::interior}).quality.objective, 1,
      1e-4);
}

}  // namespace
}  // namespace widelp::test
