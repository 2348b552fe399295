#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "generate/generate.hpp"
#include "support/models.hpp"
#include "tasks/solve.hpp"
#include "working_set/pricing.hpp"
#include "working_set/sifted_columns.hpp"

namespace widelp::test {
namespace {

Generated small_wide(const char* family, std::uint64_t seed = 1) {
  return generate(world(),
                  {.family = family, .rows = 60, .columns = 6000, .density = 0.1, .seed = seed});
}

void expect_optimum(const Result& result, double optimum) {
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, optimum, 5e-8 * std::max(1.0, std::abs(optimum)));
}

TEST(Pricer, OffersTheBestColumnsOfAllRanks) {
  Model model = small_wide("planted").model;
  model.matrix.slice();
  const Vector y(model.rows(), 0.25);
  Vector scores(model.local_columns());
  for (Index j = 0; j < model.local_columns(); ++j) {
    double reduced_cost = model.cost[j];
    double squares = 0;
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      reduced_cost -= a * y[i];
      squares += a * a;
    });
    scores[j] = reduced_cost / (squares > 0 ? std::sqrt(squares) : 1);
  }
  Vector sorted = joined(scores);
  std::ranges::sort(sorted);

  Pricer pricer(model, Scaling::none(model));
  for (const Index first : {0, 100}) {
    std::vector<Index> expected;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (sorted[first] <= scores[j] && scores[j] < sorted[first + 100]) expected.push_back(j);
    }
    const Pricer::Offer offer = pricer.best_columns(y, 100);
    EXPECT_EQ(offer.columns, expected);
    EXPECT_NEAR(offer.least_score, sorted[first], 1e-5);
    EXPECT_NEAR(offer.margin, sorted[first + 99], 1e-5);
    pricer.take(offer.columns);
  }
  const Pricer::Offer rest = pricer.best_columns(y, model.total_columns + 1);
  EXPECT_EQ(world().sum(std::ssize(rest.columns)), model.total_columns - 200);
  EXPECT_EQ(rest.margin, infinity);
}

// The guess from the first tiles holds for scattered costs, and cuts off too much of rising ones.
TEST(Pricer, FindsTheBestColumnsWhateverItsFirstTilesSuggest) {
  constexpr Index n = 41 * ColumnMatrix::tile_columns;
  constexpr Index count = 600;
  for (const Index step : {1, 7919}) {
    SmallLp lp{.rows = {Vector(n, 1)}, .row_lower = {1}, .row_upper = {1}};
    for (Index j = 0; j < n; ++j) lp.cost.push_back(to_double(j * step % n));
    Model model = distribute(lp);
    model.matrix.slice();
    std::vector<Index> expected;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (model.cost[j] < count) expected.push_back(j);
    }
    EXPECT_EQ(Pricer(model).best_columns(Vector{0}, count).columns, expected);
  }
}

TEST(Pricer, RanksReducedCostsThatSinglePrecisionCannotTellApart) {
  constexpr Index n = 20'000;
  SmallLp lp{.rows = {Vector(n, 1)}, .row_lower = {1}, .row_upper = {1}};
  // The last columns are the best, and every third rests at its upper bound.
  for (Index j = 0; j < n; ++j) {
    const double side = j % 3 == 0 ? -1 : 1;
    lp.cost.push_back(1e6 + 0.03 + side * 1e-7 * to_double(n - j));
    lp.lower.push_back(side > 0 ? 0 : -infinity);
    lp.upper.push_back(side > 0 ? infinity : 0);
  }
  Model model = distribute(lp);
  model.matrix.slice();
  std::vector<Index> expected;
  for (Index j = std::max<Index>(0, n - 50 - model.first_column); j < model.local_columns(); ++j) {
    expected.push_back(j);
  }
  EXPECT_EQ(Pricer(model, Scaling::none(model)).best_columns(Vector{1e6 + 0.03}, 50).columns,
            expected);
}

// The first tiles that a pass reads give it a cutoff, which is too low if the best all lie there.
TEST(Pricer, FindsTheBestOfManyTilesWhereverTheyLie) {
  constexpr Index own = 41 * ColumnMatrix::tile_columns;
  constexpr Index wanted = 600;
  for (const Index stride : {Index{1}, Index{7919}}) {
    const auto place = [&](Index j) { return world().rank() * own + j * stride % own; };
    Model model(world(), 1);
    std::vector<Index> expected;
    for (Index j = 0; j < own; ++j) {
      model.add_column(to_double(place(j)), 0, infinity, std::array{Entry{0, 1}});
      if (place(j) < wanted) expected.push_back(j);
    }
    model.number_columns();
    const Pricer::Offer offer = Pricer(model, Scaling::none(model)).best_columns(Vector{0}, wanted);
    EXPECT_EQ(offer.columns, expected);
    EXPECT_EQ(offer.margin, wanted - 1);
  }
}

TEST(Formulation, DealsOutColumnsThatLieOnOneRankAndBringsTheirValuesBack) {
  const Model model = small_wide("planted").model;
  constexpr Index count = 900;
  std::vector<Index> columns(world().is_root() ? count : 0);
  std::iota(columns.begin(), columns.end(), 0);
  Formulation set(model, choose_scaling(model), Formulation::Columns::none);
  set.include(columns);
  EXPECT_EQ(set.form().columns() - set.slacks(), count / world().size());

  Point point = {Vector(model.local_columns()), Vector(model.rows(), 1)};
  for (const Index j : columns) point.x[j] = to_double(j);
  const Iterate iterate = set.from_user(point);
  EXPECT_EQ(set.to_user(iterate).x, point.x);
  const double objective = world().sum(dot(std::span(model.cost.data(), point.x.size()), point.x));
  EXPECT_NEAR(set.objective_to_user(world().sum(dot(set.form().cost, iterate.x))), objective,
              1e-12 * std::abs(objective));
}

TEST(Newton, FindsThePlantedOptimumWithEachSetting) {
  const std::vector<Options> settings = {{.method = Method::newton},
                                         {.method = Method::newton, .working_set = false},
                                         {.method = Method::newton, .newton = {.armijo = true}},
                                         {.method = Method::newton,
                                          .working_set = false,
                                          .newton = {.beta = 1, .delta = 1e-4, .armijo = true}}};
  for (const Options& options : settings) {
    Generated planted = small_wide("planted");
    const Result result = solve(planted.model, options);
    expect_optimum(result, planted.optimum.value());
    EXPECT_EQ(result.method, "newton");
  }
}

TEST(Sifting, FindsThePlantedVertexOnAFewColumns) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    Generated vertex = generate(world(), {"vertex", 60, 60'000, 0.1, seed});
    Index most_columns = 0;
    const Hooks hooks = {.progress = [&](const Progress& progress) {
      most_columns = std::max(most_columns, progress.columns);
      return true;
    }};
    expect_optimum(solve(vertex.model, {}, hooks), vertex.optimum.value());
    EXPECT_LT(most_columns, vertex.model.total_columns / 12);
  }
}

TEST(Sifting, AgreesWithTheInteriorMethodOnAllColumns) {
  for (const char* family : {"cover", "transport"}) {
    Model model =
        generate(world(), {.family = family, .rows = 160, .columns = 6000, .density = 0.04}).model;
    const Result whole = solve(model, {.method = Method::interior});
    EXPECT_EQ(whole.status, Status::optimal);
    expect_optimum(solve(model, {}), whole.quality.objective);
  }
}

// max Σ c_j x_j with Σ x_j ≤ capacity and boxed columns: the greedy choice is optimal.
TEST(Sifting, HandlesColumnsThatRestAtEitherBoundOrAtNeither) {
  constexpr int columns = 3000;
  SmallLp lp{.rows = {Vector(columns, 1)},
             .row_lower = {-infinity},
             .row_upper = {100.5},
             .maximize = true};
  for (int j = 0; j < columns; ++j) {
    lp.cost.push_back(columns - j);
    lp.lower.push_back(std::array{0.0, -3.0, -1.0, 2.0}[j % 4]);
    lp.upper.push_back(std::array{1.0, -1.0, 1.0, 2.0}[j % 4]);
  }
  double room = lp.row_upper[0] - std::accumulate(lp.lower.begin(), lp.lower.end(), 0.0);
  double optimum = 0;
  for (int j = 0; j < columns; ++j) {
    const double raised = std::min(room, lp.upper[j] - lp.lower[j]);
    room -= raised;
    optimum += lp.cost[j] * (lp.lower[j] + raised);
  }
  Model model = distribute(lp);
  expect_optimum(solve(model, {.presolve = false}), optimum);
}

// min −x₀ + Σ c_j x_j with x₀ + Σ x_j = 0.1: only x₀ is used, however remote its lower bound.
TEST(Sifting, ARemoteBoundCostsNoDigits) {
  constexpr int columns = 2000;
  SmallLp lp{Vector(columns, 1), {Vector(columns, 1)},     {0.1}, {0.1},
             Vector(columns, 0), Vector(columns, infinity)};
  lp.cost[0] = -1;
  lp.lower[0] = -1e15;
  Model model = distribute(lp);
  expect_optimum(solve(model, {.method = Method::newton, .presolve = false}), -0.1);
}

TEST(SiftedColumns, TakesInTiedColumnsOnlyIfTheyAreViolatedBeyondTheNoise) {
  constexpr int columns = 3000;
  Model model = distribute({Vector(columns, 1), {Vector(columns, 1)}, {2}, {2}});
  model.matrix.slice();
  Pricer pricer(model, Scaling::none(model));
  SiftedColumns set(model, Scaling::none(model), pricer, SiftedColumns::sample(model));
  const Index size = set.size();
  set.add_nearest(Vector{1 + 1e-10}, 1e-8);
  EXPECT_EQ(set.size(), size);
  EXPECT_NEAR(set.add_nearest(Vector{1 + 1e-6}, 1e-8), 1e-6, 1e-9);
  EXPECT_GT(set.size(), size);
}

TEST(WarmStart, WorksWhenARankHasNoColumnInTheWorkingSet) {
  constexpr int columns = 3000;
  SmallLp lp{Vector(columns), {Vector(columns, 1)}, {2}, {2}};
  std::iota(lp.cost.begin(), lp.cost.end(), 1);
  Model model = distribute(lp);
  Vector x(columns);
  x[1] = 2;
  const Request given = {.start = Snapshot{{local_part(model, x), {2}}}};
  expect_optimum(solve(model, {.method = Method::newton, .presolve = false}, {}, given), 2);
}

TEST(WarmStart, NeedsFewerIterationsAfterASmallChange) {
  Model model = small_wide("cover").model;
  const Result first = solve(model, {});
  for (Index i = 0; i < model.rows(); ++i) model.row_lower[i] *= 1 + 0.01 * std::sin(to_double(i));
  const Result cold = solve(model, {});
  const Result warm = solve(model, {}, {}, {.start = Snapshot{{first.x, first.row_duals}}});
  expect_optimum(warm, cold.quality.objective);
  EXPECT_LT(warm.iterations, cold.iterations);
}

}  // namespace
}  // namespace widelp::test
