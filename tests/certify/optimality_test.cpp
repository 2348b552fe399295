#include "certify/optimality.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "certify/accurate_sums.hpp"
#include "certify/rays.hpp"
#include "support/models.hpp"

namespace widelp::test {
namespace {

Quality quality_of(const SmallLp& lp, const Vector& x, const Vector& y) {
  Model model = distribute(lp);
  model.matrix.slice();
  return measure(model, {local_part(model, x), y});
}

bool passes(const SmallLp& lp, const Vector& x, const Vector& y) {
  return meets(quality_of(lp, x, y), 1e-8);
}

bool is_farkas_ray(const SmallLp& lp, const Vector& ray) {
  return measure_dual_ray(distribute(lp), ray).proves();
}

bool is_improving_ray(const SmallLp& lp, const Vector& ray) {
  const Model model = distribute(lp);
  return measure_primal_ray(model, local_part(model, ray)).proves();
}

/// min x₀ + 2x₁ with x₀ + x₁ ≥ 1: x = (1, 0), y = 1.
SmallLp cheaper_of_two() { return {{1, 2}, {{1, 1}}, {1}, {infinity}}; }

// With so many rows each rank tests a share.
TEST(Verify, FindsAFaultInAnyRanksShareOfTheRows) {
  constexpr std::int32_t rows = 20'000;
  for (const Index stride : {1, 50}) {  // min Σx with x_i ≥ 1 in every so many rows, else ≥ −1.
    Model model(world(), rows);
    const Range own = even_share(rows, world().rank(), world().size());
    Vector x(rows);
    for (Index i = 0; i < rows; ++i) {
      x[i] = i % stride == 0 ? 1 : 0;
      model.row_lower[i] = 2 * x[i] - 1;
      model.row_upper[i] = infinity;
    }
    for (Index j = own.begin; j < own.end; ++j)  // A rank's columns lie in another's rows.
      model.add_column(1, 0, infinity, std::array{Entry{narrow<std::int32_t>(rows - 1 - j), 1}});
    model.number_columns();
    const Vector y = x;
    const auto point = [&](const Vector& by_row, const Vector& duals) {
      return Point{local_part(model, Vector(by_row.rbegin(), by_row.rend())), duals};
    };
    const Result optimum = certify(model, point(x, y), 1e-9).value();
    EXPECT_EQ(optimum.row_activities, x);
    EXPECT_EQ(optimum.row_duals, y);
    EXPECT_EQ(optimum.quality.objective, to_double(rows / stride));
    for (const Index i : {0, 10'000, 19'950}) {
      Vector moved = x;
      moved[i] = 0.75;
      EXPECT_EQ(measure(model, point(moved, y)).max_primal_violation, 0.25);
      moved[i] = 3;
      const Quality slack = measure(model, point(moved, y));
      EXPECT_EQ(slack.objective - slack.dual_objective, 2);
      moved = y;
      moved[i] = -0.5;
      EXPECT_EQ(measure(model, point(x, moved)).max_dual_violation, 0.5);
    }
  }
}

TEST(Verify, HugeTermsOfLongFullColumnsHideNoSmallOnes) {
  constexpr Index rows = 1300;
  SmallLp lp{.cost = {0, 0, 0, 0, 0, 0}, .row_lower = Vector(rows), .row_upper = Vector(rows)};
  for (Index i = 0; i < rows; ++i) lp.rows.push_back({1e20, to_double(i + 1), -1e20, 1, 2, 3});
  Vector y(rows, 1);
  y[5] = 1e18;
  y[1299] = -1e18;
  const Model model = distribute(lp);
  const Result result = evaluate(model, {local_part(model, {1, 1, 1, 0, 0, 0}), y});
  for (Index i = 0; i < rows; ++i) ASSERT_EQ(result.row_activities[i], to_double(i + 1));
  const AccurateSum last = accurate_reduced_cost(model.matrix, model.local_columns() - 1, 0, y);
  if (world().rank() == world().size() - 1) {
    EXPECT_EQ(last.value(), -3.0 * (rows - 2));
  }
}

TEST(Verify, ComputesEachFigureInTheUsersUnits) {
  const Quality quality = quality_of(cheaper_of_two(), {0.25, 0.25}, {1.5});
  EXPECT_DOUBLE_EQ(quality.objective, 0.75);
  EXPECT_DOUBLE_EQ(quality.dual_objective, 1.5);
  EXPECT_DOUBLE_EQ(quality.max_primal_violation, 0.5);
  EXPECT_DOUBLE_EQ(quality.max_dual_violation, 0.5);
  EXPECT_NEAR(quality.primal_residual, 0.25, 1e-13);
  EXPECT_NEAR(quality.dual_residual, 0.25, 1e-13);
  EXPECT_NEAR(quality.gap, 0.75 / 1.75, 1e-13);
}

TEST(Verify, AcceptsTheOptimumInEitherSense) {
  SmallLp lp = cheaper_of_two();
  EXPECT_TRUE(passes(lp, {1, 0}, {1}));
  lp.maximize = true;
  EXPECT_FALSE(passes(lp, {1, 0}, {1}));
  lp.cost = {-1, -2};
  EXPECT_TRUE(passes(lp, {1, 0}, {-1}));
}

TEST(Verify, HoldsColumnBoundsExactly) {
  EXPECT_FALSE(passes(cheaper_of_two(), {1, -1e-300}, {1}));
}

TEST(Verify, RefusesWhatIsNotFinite) {
  const SmallLp with_idle_column = {{1, 0}, {{1, 0}, {0, 0}}, {1, 0}, {infinity, 0}};
  ASSERT_TRUE(passes(with_idle_column, {1, 0}, {1, 0}));
  for (const double bad : {std::nan(""), infinity}) {
    EXPECT_FALSE(passes(with_idle_column, {1, bad}, {1, 0}));
    EXPECT_FALSE(passes(with_idle_column, {1, 0}, {1, bad}));
  }
}

TEST(Verify, FindsOneBadReducedCostAmongManyLargeOnes) {
  SmallLp lp = {Vector(5000, 1e6), {Vector(5000, 1)}, {1}, {1}};
  Vector x(5000);
  x[0] = lp.cost[0] = 1;
  ASSERT_TRUE(passes(lp, x, {1}));
  lp.cost[4321] = 1 - 1e-6;
  EXPECT_FALSE(passes(lp, x, {1}));
}

TEST(Verify, IsNotLoosenedByAHugeConstant) {
  SmallLp lp = cheaper_of_two();
  lp.offset = 1e15;
  EXPECT_TRUE(passes(lp, {1, 0}, {1}));
  EXPECT_FALSE(passes(lp, {0, 1}, {1}));
  const SmallLp fixed = {{1, 2, 1e15}, {{1, 1, 0}}, {1},
                         {infinity},   {0, 0, 1},   {infinity, infinity, 1}};
  EXPECT_TRUE(passes(fixed, {1, 0, 1}, {1}));
  EXPECT_FALSE(passes(fixed, {0, 1, 1}, {1}));
}

TEST(Verify, IsNotLoosenedByAHugeBound) {
  SmallLp ranged = cheaper_of_two();
  ranged.row_upper = {1e18};
  EXPECT_FALSE(passes(ranged, {0, 0}, {0}));
  const SmallLp far_optimum = {{-1e-9}, {}, {}, {}, {0}, {1e12}};
  EXPECT_FALSE(passes(far_optimum, {0}, {}));
  EXPECT_TRUE(passes(far_optimum, {1e12}, {}));
}

TEST(Verify, DoesNotMultiplyRoundingNoiseByAHugeBound) {
  SmallLp lp = cheaper_of_two();
  lp.upper = {1e18, 1e18};
  EXPECT_TRUE(passes(lp, {1, 0}, {std::nextafter(1.0, 2.0)}));
}

TEST(Verify, SeesSmallTermsBetweenHugeOnes) {
  const SmallLp row = {{0, 0, 0}, {{1, 1, -1}}, {0}, {0}};
  EXPECT_TRUE(passes(row, {1e19, 0, 1e19}, {0}));
  EXPECT_FALSE(passes(row, {1e19, 0.5, 1e19}, {0}));
  const SmallLp column = {{0}, {{1}, {1}, {1}}, {0, 0, 0}, {0, 0, 0}};
  EXPECT_DOUBLE_EQ(quality_of(column, {0}, {1e20, 1, -1e20}).max_dual_violation, 1);
}

TEST(Verify, AllowsTheRoundingOfAnOptimumThatHasReasonToBeHuge) {
  // x₀ = 3 x₁, and x₀ is 10¹³ by a bound that pays, or by one that forces.
  const Vector x = {1e13, 1e13 / 3};
  const SmallLp pays = {{-1, 0}, {{1, -3}}, {0}, {0}, {0, 0}, {1e13, infinity}};
  const SmallLp forces = {{0, 0}, {{1, -3}}, {0}, {0}, {1e13, 0}, {infinity, infinity}};
  for (const SmallLp& lp : {pays, forces}) {
    ASSERT_GT(quality_of(lp, x, {0}).max_primal_violation, 1e-4);
    EXPECT_TRUE(passes(lp, x, {0}));
    EXPECT_FALSE(passes(lp, {x[0], x[1] + 0.02}, {0}));
  }
  const SmallLp dear = {{1e13, 0}, {{1, 1}, {0, -3}}, {1, 0},
                        {1, 0},    {0, -infinity},    {infinity, infinity}};
  EXPECT_TRUE(passes(dear, {1, 0}, x));
  EXPECT_FALSE(passes(dear, {1, 0}, {x[0], x[1] + 0.02}));
}

TEST(Verify, AllowsNoMoreFarOutAlongARayThatCostsNothing) {
  // The rows contradict each other by 2⁻¹⁰, two units in the last place of x.
  for (const double bound : {0x1p41, infinity}) {
    const SmallLp lp = {{1, -1}, {{1, -1}, {1, -1}}, {0x1p-10, -infinity}, {infinity, 0},
                        {0, 0},  {bound, bound}};
    EXPECT_FALSE(is_feasible(quality_of(lp, {0x1p41, 0x1p41}, {0, 0}), 1e-8));
  }
  // x₀ = x₁ can grow at a profit, and y is far out along (1, −1).
  const SmallLp lp = {{-0x1p-10, 0}, {{1, -1}, {1, -1}}, {0, 0}, {0, 0}};
  EXPECT_FALSE(passes(lp, {0, 0}, {0x1p41, -0x1p41}));
}

TEST(Verify, DoesNotLetAHugeMultiplierCancelTheGap) {
  // x₁ is 1 too high, and a violation of 2⁻³⁰ in its twin equations makes the two objectives equal.
  const SmallLp lp = {{1, 0, 0}, {{0, 1, 0}, {0, 1, 0x1p-30}}, {1, 1}, {1, 1}, {0, 0, 0},
                      {9, 9, 1}};
  const Quality quality = quality_of(lp, {1, 1, 1}, {0x1p30, -0x1p30});
  ASSERT_TRUE(is_feasible(quality, 1e-8));
  EXPECT_GT(quality.gap, 0.5);
}

TEST(Verify, SeesAGapAtAPointFarAlongTheOptimalFace) {
  // min x₀ − x₁ with x₀ − x₁ ≥ 1. The row is slack by 2⁻²⁰, less than a rounding allowance would
  // be.
  const SmallLp lp = {{1, -1}, {{1, -1}}, {1}, {infinity}};
  EXPECT_TRUE(passes(lp, {0x1p30 + 1, 0x1p30}, {1}));
  EXPECT_FALSE(passes(lp, {0x1p30 + 1 + 0x1p-20, 0x1p30}, {1}));
}

TEST(Verify, DoesNotLetATinyWrongMultiplierHideAReducedCost) {
  const SmallLp lp = {{-1}, {{1e9}}, {1e9}, {infinity}, {0}, {5}};
  EXPECT_FALSE(passes(lp, {1}, {-1e-9}));
}

TEST(Optimality, CertifiesOnlyAnOptimumAndEvaluatesAnyPoint) {
  const Model model = distribute(cheaper_of_two());
  EXPECT_TRUE(certify(model, {local_part(model, {1, 0}), {1}}, 1e-8));
  EXPECT_FALSE(certify(model, {local_part(model, {0, 3}), {0.5}}, 1e-8));
  const Result result = evaluate(model, {local_part(model, {0, 3}), {0.5}});
  EXPECT_EQ(result.quality.objective, 6);
  EXPECT_EQ(result.row_activities, Vector{3});
  EXPECT_EQ(joined(result.reduced_costs), (Vector{0.5, 1.5}));
}

TEST(Rays, AFarkasRayMustContradictTheBounds) {
  SmallLp lp = {{0, 0}, {{1, 1}, {1, 1}}, {2, -infinity}, {infinity, 1}};
  EXPECT_TRUE(is_farkas_ray(lp, {1, -1}));
  for (const Vector& ray : {Vector{-1, 1}, {1, -0.999}, {0, 0}, {std::nan(""), -1}, {1}}) {
    EXPECT_FALSE(is_farkas_ray(lp, ray));
  }
  lp.row_upper[1] = 2;
  EXPECT_FALSE(is_farkas_ray(lp, {1, -1}));
}

TEST(Rays, ARemoteSolutionIsNotInfeasibility) {
  EXPECT_FALSE(is_farkas_ray({{0}, {{1}}, {1e18}, {infinity}}, {1}));
  EXPECT_FALSE(is_farkas_ray({{0}, {{1e-15}}, {1}, {infinity}}, {1}));
}

TEST(Rays, RoundingOfTheDataIsNotInfeasibility) {
  EXPECT_FALSE(is_farkas_ray({{0, 0}, {{1, 1}}, {-infinity}, {0.3}, {0.1, 0.2}}, {-1}));
}

TEST(Rays, AnImprovingRayMustMeetNoBound) {
  SmallLp lp = {{-1, 0}, {{1, -1}}, {-infinity}, {1}};
  EXPECT_TRUE(is_improving_ray(lp, {1, 1}));
  for (const Vector& ray : {Vector{1, 0.999}, {0, 1}, {0, 0}, {1, std::nan("")}, {infinity, 1}}) {
    EXPECT_FALSE(is_improving_ray(lp, ray));
  }
  lp.upper = {infinity, 1e18};
  EXPECT_FALSE(is_improving_ray(lp, {1, 1}));
  EXPECT_FALSE(is_improving_ray({{-1}, {{1e-15}}, {-infinity}, {1}}, {1}));
}

TEST(Rays, RoundingIsWeighedInTheUnitsOfTheData) {
  // x = (1e12, 1e12) meets all rows. The ray's margin of 1e-4 comes from its error of 1e-16 alone.
  const SmallLp feasible = {
      {0, 0}, {{1, -1}, {1, -1}, {1, 0}}, {0, -infinity, 1e12}, {infinity, 0, infinity}};
  EXPECT_FALSE(is_farkas_ray(feasible, {1, -1, 1e-16}));
  // Likewise: the rows hold the last column at zero.
  const SmallLp bounded = {{0, 0, -1e12}, {{1, -1, 1}, {1, -1, 0}}, {-infinity, 0}, {0, infinity}};
  EXPECT_FALSE(is_improving_ray(bounded, {1, 1, 1e-16}));
}

}  // namespace
}  // namespace widelp::test
