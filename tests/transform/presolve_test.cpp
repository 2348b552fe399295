#include "transform/presolve/presolve.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstdlib>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/lot.hpp"
#include "model/spread_rows.hpp"
#include "normal/ldl/ordering.hpp"
#include "strategy/runs.hpp"
#include "support/known_optimum.hpp"
#include "support/split_by_lot.hpp"
#include "tasks/solve.hpp"
#include "transform/dualize.hpp"

namespace widelp::test {
namespace {

/// Solves the derived model on its own terms; its point must then be optimal for the source.
void expect_same_optimum(const Model& source, DerivedModel derived, double objective) {
  const Result result =
      solve(derived.model, {.method = Method::interior, .tolerance = 1e-9, .presolve = false});
  ASSERT_EQ(result.status, Status::optimal);
  const double allowed = 1e-7 * (1 + std::abs(objective));
  EXPECT_NEAR(result.quality.objective, objective, allowed);

  const Point restored = derived.restore({result.x, result.row_duals});
  const Quality quality = measure(source, restored);
  EXPECT_TRUE(meets(quality, 1e-6))
      << quality.primal_residual << ' ' << quality.dual_residual << ' ' << quality.gap;
  EXPECT_NEAR(quality.objective, objective, allowed);
  EXPECT_TRUE(meets(measure(derived.model, derived.derive(restored)), 1e-6));
}

/// Presolve alone must find this point.
void expect_presolved_to(const SmallLp& lp, const Vector& x, const Vector& y) {
  Model model = distribute(lp);
  const Result result = solve(model, {.tolerance = 1e-12});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_THAT(joined(result.x), testing::Pointwise(testing::DoubleEq(), x));
  EXPECT_THAT(result.row_duals, testing::Pointwise(testing::DoubleEq(), y));
}

TEST(Presolve, GivesTheMultiplierToTheTightestSingletonRow) {
  expect_presolved_to({.cost = {6, -1},
                       .rows = {{1, 0}, {-2, 0}, {0, 4}, {0, 0}},
                       .row_lower = {1, -infinity, 0, -1},
                       .row_upper = {infinity, -6, 8, 1}},
                      {3, 2}, {0, -3, -0.25, 0});
}

TEST(Presolve, FixesTheColumnsOfAForcingRow) {
  expect_presolved_to({.cost = {3, 8, -1},
                       .rows = {{1, 2, -1}},
                       .row_lower = {-infinity},
                       .row_upper = {-5},
                       .upper = {9, 9, 5},
                       .maximize = true},
                      {0, 0, 5}, {4});
}

TEST(Presolve, FixesDominatedColumnsAndDropsTheRowsThatTheyFree) {
  expect_presolved_to({.cost = {1, -1, 2},
                       .rows = {{1, -1, 1}, {1, -3, 2}},
                       .row_lower = {-infinity, -infinity},
                       .row_upper = {4, 9},
                       .upper = {infinity, 2, infinity}},
                      {0, 2, 0}, {0, 0});
}

TEST(Presolve, SubstitutesAFreeSingletonColumn) {
  // x₂ = 5 − x₀ − x₁ leaves the costs 1 and −1.
  expect_presolved_to({.cost = {3, 1, 2},
                       .rows = {{1, 1, 1}},
                       .row_lower = {5},
                       .row_upper = {5},
                       .lower = {1, 0, -infinity},
                       .upper = {4, 7, infinity}},
                      {1, 7, -3}, {2});
}

TEST(Presolve, PassesTheBoundsOfADoubletonEquationOn) {
  // x₁ = 6 − 2x₀ ≤ 2 holds x₀ at 2, and x₂ = x₁ follows.
  expect_presolved_to({.cost = {5, 1, 1},
                       .rows = {{2, 1, 0}, {0, 1, -1}},
                       .row_lower = {6, 0},
                       .row_upper = {6, 0},
                       .lower = {0, -9, -9},
                       .upper = {9, 2, 9}},
                      {2, 2, 2}, {2.5, -1});
}

TEST(Presolve, MergesParallelRows) {
  // The second row is the tightest from below, and meets the third, which leaves an equation.
  const SmallLp lp = {.cost = {2, 3, 9},
                      .rows = {{1, 1, 3}, {-2, -2, -6}, {4, 4, 12}, {1, 1.00001, 3.00007}},
                      .row_lower = {1, -infinity, -infinity, 1},
                      .row_upper = {infinity, -4, 8, infinity},
                      .upper = {1, 1.5, 0.5}};
  const Model model = distribute(lp);
  for (const Effort effort : {Effort::gathered, Effort::distributed}) {
    const DerivedModel derived = apply_rules(model, effort).value();
    EXPECT_EQ(derived.model.rows(), 2);
    EXPECT_EQ(derived.model.row_lower.at(0), 2);
    EXPECT_EQ(derived.model.row_upper.at(0), 2);
    expect_same_optimum(model, derived, 5);
  }
}

TEST(Presolve, FollowsAChainOfForcingRowsToItsEnd) {
  constexpr std::int32_t periods =
      200;  // Each is on only if the one before is, and the first is off.
  Model model(world(), periods);
  std::ranges::fill(model.row_lower, -infinity);
  std::ranges::fill(model.row_upper, 0);
  const Range share = even_share(periods, world().rank(), world().size());
  for (auto t = narrow<std::int32_t>(share.begin); t < share.end; ++t) {
    const std::array entries = {Entry{t, 0.7}, Entry{t + 1, -1}};
    model.add_column(-1, 0, 1, std::span(entries).first(t + 1 < periods ? 2 : 1));
  }
  model.number_columns();
  const Result result = solve(model, {});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_LT(result.row_duals[0], -1e30);  // Its rounding error alone is far above the costs.
}

TEST(Presolve, LeavesAModelWithoutAnOptimumAlone) {
  EXPECT_FALSE(presolve(distribute(
      {.cost = {1, 1}, .rows = {{1, 1}}, .row_lower = {3}, .row_upper = {4}, .upper = {1, 1}})));
  EXPECT_FALSE(presolve(
      distribute({.cost = {-1, 1}, .rows = {{1, 1}}, .row_lower = {3}, .row_upper = {infinity}})));
}

/// Adds multiples of some rows and columns, and sums of a row and an equation. The optimum stays.
void add_multiples(SmallLp& lp, int seed) {
  const auto pick = [&](std::size_t count) {
    return static_cast<std::size_t>(lot_of(seed += 1000) * to_double(narrow<Index>(count)));
  };
  for (std::size_t k = pick(4); k > 0; --k) {
    const std::size_t j = pick(lp.cost.size());
    const double factor = std::array{-2.0, 1.0, 0.5}.at(pick(3));
    for (Vector& row : lp.rows) row.push_back(factor * row[j]);
    const bool is_no_gain = std::isinf(factor > 0 ? lp.upper[j] : lp.lower[j]);
    lp.cost.push_back(factor * lp.cost[j] + (pick(2) == 0 ? 0 : lp.maximize ? -1 : 1));
    lp.lower.push_back(0);
    lp.upper.push_back(!is_no_gain ? 0 : pick(2) == 0 ? 3 : infinity);
  }
  for (std::size_t k = pick(4); k > 0; --k) {
    const std::size_t i = pick(lp.rows.size());
    const std::size_t other = pick(lp.rows.size());
    const double share = lp.row_lower[other] == lp.row_upper[other] ? 1 : 0;
    const double shift = share > 0 ? lp.row_lower[other] : 0;
    Vector row = lp.rows[i];
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = share * lp.rows[other][j] - 2 * row[j];
    lp.rows.push_back(row);
    lp.row_lower.push_back(shift - 2 * lp.row_upper[i] - (pick(2) == 0 ? 0 : 1));
    lp.row_upper.push_back(shift - 2 * lp.row_lower[i]);
  }
}

TEST(Presolve, KeepsTheOptimumOfSparseModelsGatheredOrNot) {
  const int seeds = std::getenv("WIDELP_SLOW_TESTS") != nullptr ? 5000 : 200;
  int reduced = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    const int columns = 3 + seed % 29;
    auto [lp, objective] =
        random_known_optimum(3 + seed % 23, columns, (2.0 + seed % 3) / columns, seed);
    add_multiples(lp, seed);
    const Model model = distribute(lp);
    const std::optional<DerivedModel> derived =
        apply_rules(model, seed % 4 == 0 ? Effort::gathered : Effort::distributed);
    if (!derived) continue;
    ++reduced;
    expect_same_optimum(model, *derived, objective);
  }
  EXPECT_GE(reduced, 0.95 * seeds);
}

void expect_same_optimum_when_split(
    const std::function<std::optional<DerivedModel>(const Model&)>& transform) {
  if (world().size() == 1 || !has_sparse_cholesky()) GTEST_SKIP() << "one rank, or no CAMD";
  const int seeds = std::getenv("WIDELP_SLOW_TESTS") != nullptr ? 3000 : 200;
  int reduced = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    const int columns = 3 + seed % 29;
    auto [lp, objective] =
        random_known_optimum(3 + seed % 23, columns, (1.5 + seed % 2) / columns, seed);
    add_multiples(lp, seed);
    Model spread = distribute(lp);
    lay_out_rows(spread, RowLayout::spread);
    const DerivedModel split = split_by_lot(spread, lp, seed);
    std::optional<DerivedModel> derived = transform(split.model);
    if (!derived) continue;
    ++reduced;

    std::optional<Result> optimum;
    const auto accepts = [&](Point point, std::string_view /*method*/) {
      return (optimum = certify(spread, std::move(point), 1e-7)).has_value();
    };
    const Options options;
    Control control(world(), options, {});
    const Goal goal = {.model = spread, .accepts = accepts, .split = &split};
    Search search(goal, options, control, nullptr);
    search.transform(std::move(*derived));
    on_all_columns(search, Method::interior, Warmth::cold);
    ASSERT_TRUE(optimum);
    EXPECT_NEAR(optimum->quality.objective, objective, 1e-6 * (1 + std::abs(objective)));
  }
  EXPECT_GE(reduced, 0.8 * seeds);
}

TEST(Presolve, KeepsTheOptimumOfSplitModels) {
  expect_same_optimum_when_split(
      [](const Model& model) { return apply_rules(model, Effort::distributed); });
}

TEST(Dualize, KeepsTheOptimumOfSplitModels) {
  expect_same_optimum_when_split([](const Model& model) { return dualize(model); });
}

TEST(Presolve, TakesAContradictionBackToAFarkasRay) {
  int rays = 0;
  int proofs = 0;
  for (int seed = 0; seed < 600; ++seed) {
    SmallLp lp = random_known_optimum(9 + seed % 7, 12, 0.2, seed).lp;
    add_multiples(lp, seed);
    for (Vector* sides : {&lp.row_lower, &lp.row_upper}) sides->back() += seed % 2 == 0 ? 9 : -9;
    const Model model = distribute(lp);
    Vector ray;
    apply_rules(model, seed % 3 == 0 ? Effort::gathered : Effort::distributed, {}, &ray);
    if (ray.empty()) continue;
    ++rays;
    for (double& value : ray) value = std::abs(value) < 1e-12 ? 0 : model.sense() * value;
    proofs += measure_dual_ray(model, ray).proves() ? 1 : 0;
  }
  EXPECT_GE(rays, 150);
  EXPECT_EQ(proofs, rays);
}

TEST(Presolve, ProvesInfeasibilityWithoutAnIteration) {
  // x₀ = 2x₁ and x₁ ≥ 1 leave no room in the last row.
  Model model = distribute({.cost = {1, 1, 1},
                            .rows = {{1, -2, 0}, {0, 3, 0}, {1, 1, 1}},
                            .row_lower = {0, 3, -infinity},
                            .row_upper = {0, infinity, 2},
                            .maximize = true});
  const Result result = solve(model, {});
  EXPECT_EQ(result.status, Status::infeasible);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_TRUE(measure_dual_ray(model, result.dual_ray).proves());
}

/// x_t − x_{t+1} = 1 in a scattered order, under two rows over all columns.
TEST(Presolve, FollowsAChainOfDoubletonsThroughDenseRows) {
  constexpr std::int32_t count = 30'011;  // A prime.
  Model model(world(), count + 2);
  std::ranges::fill(model.row_lower, 1);
  std::ranges::fill(model.row_upper, 1);
  const auto link = [](std::int32_t t) { return t * 7919 % count; };
  model.row_lower[link(count - 1)] = -infinity;
  model.row_upper[link(count - 1)] = infinity;
  model.row_lower[count] = 0.5 * count * (count + 3);  // So the last column is at least 2.
  model.row_upper[count] = model.row_upper[count + 1] = infinity;
  const Range share = even_share(count, world().rank(), world().size());
  for (auto t = narrow<std::int32_t>(share.begin); t < share.end; ++t) {
    std::vector<Entry> column = {{link(t), 1}, {count, 1}, {count + 1, 1.0 + t % 3}};
    if (t > 0) column.push_back({link(t - 1), -1});
    canonicalize(column);
    model.add_column(t + 1 == count ? 1 : 0, 0, infinity, column);
  }
  model.number_columns();
  const Result result = solve(model, {});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_EQ(result.iterations, 0);
  EXPECT_NEAR(result.quality.objective, 2, 1e-9);
}

/// Column j covers rows j mod 10 and 10 + j mod 7, with right-hand sides of 0 for the first rows.
Model wide_model_with_forcing_rows(Index forcing_rows) {
  Model model(world(), 17);
  for (Index i = forcing_rows; i < 17; ++i) model.row_lower[i] = model.row_upper[i] = 1;
  const Range share = even_share(70000, world().rank(), world().size());
  for (auto j = narrow<std::int32_t>(share.begin); j < share.end; ++j) {
    model.add_column(1 + j, 0, infinity, std::array{Entry{j % 10, 1}, Entry{10 + j % 7, 1}});
  }
  model.number_columns();
  return model;
}

TEST(Presolve, CopiesAWideModelOnlyIfMuchOfItGoes) {
  EXPECT_FALSE(presolve(wide_model_with_forcing_rows(0)));
  const Model model = wide_model_with_forcing_rows(3);
  const std::optional<DerivedModel> derived = presolve(model);
  EXPECT_EQ(derived ? derived->model.rows() : -1, 14);
  EXPECT_EQ(derived ? derived->model.total_columns : -1, 49);  // The cheapest of each kind.
}

TEST(Dualize, KeepsTheOptimumForEveryKindOfRowAndBound) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    const auto [lp, objective] = random_known_optimum(1 + seed, 1 + seed % 7, 0.6, seed);
    const Model model = distribute(lp);
    expect_same_optimum(model, dualize(model).value(), objective);
  }
}

void expect_solved_as_tall(Model model, double objective, const char* note) {
  std::string notes;
  const Result result = solve(model, {}, {.note = [&](const std::string& text) { notes += text; }});
  EXPECT_THAT(notes, testing::HasSubstr(note));
  EXPECT_THAT(notes, testing::Not(testing::HasSubstr("as stated")));
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, objective, 1e-7 * (1 + std::abs(objective)));
}

TEST(Dualize, IsChosenForATallModel) {
  const auto [lp, objective] = random_known_optimum(2000, 12, 0.9, 5);
  expect_solved_as_tall(distribute(lp), objective, "tall");
}

/// The constant nearest to 0, 1, …, 400 in the 1-norm is their median.
TEST(Dualize, LeavesOneRowOfAnL1Fit) {
  constexpr std::int32_t count = 401;
  Model model(world(), count);
  std::vector<Entry> ones;
  for (std::int32_t i = 0; i < count; ++i) {
    model.row_lower[i] = model.row_upper[i] = i;
    ones.push_back({i, 1});
    if (i % world().size() != world().rank()) continue;
    for (const double sign : {1, -1}) model.add_column(1, 0, infinity, std::array{Entry{i, sign}});
  }
  if (world().is_root()) model.add_column(0, -infinity, infinity, ones);
  model.number_columns();
  expect_solved_as_tall(model, 200 * 201, "dual has 1 row,");
}

/// Each coefficient is the difference of two columns with a penalty. Counted apart, they would be
/// too many for the dual.
TEST(Dualize, MakesOneRowOfTheHalvesOfAPenalizedColumn) {
  constexpr int count = 300;
  constexpr int features = 50;
  SmallLp lp{.cost = Vector(2 * (features + count), 1)};
  for (int i = 0; i < count; ++i) {
    Vector& row = lp.rows.emplace_back(lp.cost.size());
    for (int k = 0; k < features; ++k) row[features + k] = -(row[k] = lot_of(features * i + k));
    row[2 * features + i] = 1;
    row[2 * features + count + i] = -1;
    lp.row_lower.push_back(row[0] + lot_of(-2 - i));
  }
  lp.row_upper = lp.row_lower;
  Model model = distribute(lp);
  const double objective = solve(model, {.presolve = false}).quality.objective;
  expect_solved_as_tall(model, objective, "leaves 50 rows,");
}

}  // namespace
}  // namespace widelp::test
