#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "certify/basis.hpp"
#include "certify/optimality.hpp"
#include "generate/generate.hpp"
#include "normal/clp.hpp"
#include "support/known_optimum.hpp"
#include "tasks/solve.hpp"
#include "tasks/vertex/crossover.hpp"
#include "tasks/vertex/ranging.hpp"

namespace widelp::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class Vertex : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  }

  Result solve_to_vertex(Model& model, Options options = {}) {
    options.crossover = true;
    return solve(model, options, {.note = [&](const std::string& line) { log += line + '\n'; }});
  }

  std::string log;
};

Index columns_off_bounds(const Model& model, const Vector& x) {
  Index count = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    count += x[j] != model.lower[j] && x[j] != model.upper[j] ? 1 : 0;
  }
  return model.comm.sum(count);
}

/// The x that a basis stands for, by Gauss–Jordan elimination on the n bounds that it makes active.
Vector point_of(const SmallLp& lp, const Basis& basis) {
  const Index n = std::ssize(lp.cost);
  const auto columns = world().gather_joined<BasisStatus>(basis.columns);
  std::vector<Vector> system;
  for (Index j = 0; j < n; ++j) {
    if (columns[j] == BasisStatus::basic) continue;
    system.emplace_back(n + 1)[j] = 1;
    system.back()[n] = bound_of(columns[j], lp.lower[j], lp.upper[j]);
  }
  for (std::size_t i = 0; i < lp.rows.size(); ++i) {
    if (basis.rows[i] == BasisStatus::basic) continue;
    system.emplace_back(lp.rows[i])
        .push_back(bound_of(basis.rows[i], lp.row_lower[i], lp.row_upper[i]));
  }
  if (std::ssize(system) != n) return {};
  for (Index k = 0; k < n; ++k) {
    std::swap(system[k],
              *std::ranges::max_element(system.begin() + k, system.end(), {},
                                        [k](const Vector& row) { return std::abs(row[k]); }));
    if (std::abs(system[k][k]) < 1e-9) return {};
    for (Index i = 0; i < n; ++i) {
      const double factor = i == k ? 0 : system[i][k] / system[k][k];
      for (Index j = k; j <= n; ++j) system[i][j] -= factor * system[k][j];
    }
  }
  Vector x;
  for (Index k = 0; k < n; ++k) x.push_back(system[k][n] / system[k][k]);
  return x;
}

void expect_optimal_vertex(const KnownOptimum& known, const Result& result) {
  ASSERT_EQ(result.status, Status::optimal);
  ASSERT_TRUE(result.basis);
  EXPECT_NEAR(result.quality.objective, known.objective, 1e-9 * (1 + std::abs(known.objective)));
  EXPECT_THAT(point_of(known.lp, *result.basis),
              testing::Pointwise(testing::DoubleNear(1e-7), joined(result.x)));
}

/// Each of `customers` takes its demand from the first `depots` rows.
Model transport(int depots, int customers, int cost_levels, bool has_spare_supply) {
  Model model(world(), depots + customers);
  std::mt19937 random(1);
  std::fill_n(model.row_lower.begin(), depots,
              has_spare_supply ? -infinity : 3.0 * customers / depots);
  std::fill_n(model.row_upper.begin(), depots, 3 * customers / depots + (has_spare_supply ? 7 : 0));
  for (Index i = depots; i < model.rows(); ++i) model.row_lower[i] = model.row_upper[i] = 3;
  const Range own = even_share(Index{depots} * customers, world().rank(), world().size());
  for (int j = 0; j < own.end; ++j) {
    const auto cost = static_cast<double>(random() % cost_levels);
    const std::array entries = {Entry{j % depots, 1}, Entry{depots + j / depots, 1}};
    if (j >= own.begin) model.add_column(cost, 0, infinity, entries);
  }
  model.number_columns();
  return model;
}

TEST_F(Vertex, HasABasisThatStandsForAnOptimum) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const KnownOptimum known = random_known_optimum(2 + seed % 9, 3 + seed % 14, 0.4, seed);
    Model model = distribute(known.lp);
    expect_optimal_vertex(known, solve_to_vertex(model));
  }
}

TEST_F(Vertex, IsReachedFromAPointThatIsNotOptimal) {
  for (int seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const KnownOptimum known = random_known_optimum(8, 14, 0.4, seed);
    Model model = distribute(known.lp);
    const Result rough = solve(model, {.iteration_limit = seed % 4, .presolve = false});
    Control control(world(), {}, {});
    expect_optimal_vertex(known, cross_over(model, rough, {}, control).value_or(Result()));
  }
}

TEST_F(Vertex, OfANetworkIsWholeNumbersHoweverManyTies) {
  for (const int cost_levels : {1, 3, 1000}) {
    const int side = cost_levels == 1 ? 50 : 40;  // The first has too many ties to push.
    Model model = transport(side, side, cost_levels, false);
    const Result result = solve_to_vertex(model);
    ASSERT_TRUE(result.basis) << log;
    EXPECT_LT(columns_off_bounds(model, result.x), model.rows());
    EXPECT_TRUE(std::ranges::all_of(joined(result.x), [](double x) { return x == std::round(x); }));
  }
  EXPECT_THAT(log, HasSubstr("Breaking the ties among 2,500 columns"));
}

TEST_F(Vertex, LeavesTheRowsOfDecidedBlocksOutOfTheSimplexMethod) {
  Model model = transport(4, 2000, 1'000'000, true);
  EXPECT_TRUE(solve_to_vertex(model).basis);
  EXPECT_THAT(log, ContainsRegex("A vertex: .* on [0-9]{1,2} rows?"));
}

TEST_F(Vertex, OfAWideModelHasAtMostAColumnForEachRow) {
  for (const char* family : {"planted", "vertex", "cover"}) {
    Generated made = generate(world(), {family, 60, 20000, 0.1});
    const Result result = solve_to_vertex(made.model);
    ASSERT_TRUE(result.basis) << log;
    EXPECT_LE(columns_off_bounds(made.model, result.x), 60);
    if (!made.optimum) continue;
    EXPECT_NEAR(result.quality.objective, *made.optimum, 1e-9 * std::abs(*made.optimum));
  }
}

TEST_F(Vertex, AnInterruptAtAnyPollOfCrossoverKeepsTheOptimum) {
  Model model = transport(50, 50, 1, false);
  for (int polls = 0;; ++polls) {
    int left = polls;
    log.clear();
    const auto interrupted = [&] {
      return world().is_root() && log.find("Stage: crossover") != log.npos && left-- == 0;
    };
    const Result result =
        solve(model, {.crossover = true},
              {.note = [&](const std::string& line) { log += line; }, .interrupted = interrupted});
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_TRUE(meets(measure(model, {result.x, result.row_duals}), 1e-8));
    if (result.basis) {
      EXPECT_GT(polls, 1);
      return;
    }
    EXPECT_THAT(log, HasSubstr("Crossover was cut short: interrupted"));
  }
}

TEST_F(Vertex, TheTestOfABasisFindsEachKindOfFault) {
  using enum BasisStatus;
  // Columns 0 and 1 are equal, and the optimum is 3 in either of them.
  const SmallLp lp = {{1, 1, 2}, {{1, 1, 1}, {1, 1, 0}}, {3, -infinity}, {infinity, 3}};
  const Model model = distribute(lp);
  const Result point = evaluate(model, {local_part(model, {3, 0, 0}), {1, 0}});
  const auto basis = [&](std::array<BasisStatus, 3> columns, std::vector<BasisStatus> rows) {
    const auto* first = columns.data() + model.first_column;
    return Basis{{first, first + model.local_columns()}, std::move(rows)};
  };
  const auto fault = [&](const Basis& stated) { return basis_fault(model, point, stated, 1e-8); };
  const Basis right = basis({basic, lower, lower}, {lower, basic});
  EXPECT_EQ(fault(right), "");
  EXPECT_TRUE(is_nonsingular(model, right));
  EXPECT_FALSE(is_nonsingular(model, basis({basic, basic, lower}, {lower, upper})));
  EXPECT_THAT(fault(basis({basic, basic, lower}, {lower, basic})), HasSubstr("3 columns and rows"));
  EXPECT_THAT(fault(basis({lower, basic, lower}, {lower, basic})), HasSubstr("C0 is nonbasic"));
  EXPECT_THAT(fault(basis({basic, lower, basic}, {lower, upper})), HasSubstr("C2 is basic"));
  EXPECT_THAT(fault(basis({basic, lower, zero}, {lower, basic})), HasSubstr("C2 is nonbasic"));
  EXPECT_THAT(fault(basis({basic, lower, lower}, {basic, upper})), HasSubstr("R0 is basic"));
  EXPECT_THAT(fault(basis({basic, basic, lower}, {lower, lower})), HasSubstr("R1 is nonbasic"));
}

TEST(CleanValues, AreExactlyAtTheBoundThatAReducedCostLeansOn) {
  const auto expect_clean = [](Model model, const Options& options) {
    const Result result = solve(model, options);
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_TRUE(meets(measure(model, {result.x, result.row_duals}), 1e-8));
    for (Index j = 0; j < model.local_columns(); ++j) {
      const double d = model.sense() * result.reduced_costs[j];
      if (std::abs(d) < 1e-3) continue;
      EXPECT_EQ(result.x[j], d > 0 ? model.lower[j] : model.upper[j]) << d;
    }
  };
  for (const char* family : {"planted", "cover", "transport"}) {
    SCOPED_TRACE(family);
    expect_clean(generate(world(), {family, 60, 20000, 0.1}).model, {});
  }
  for (int seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    expect_clean(distribute(random_known_optimum(8, 20, 0.4, seed).lp),
                 {.method = Method::interior});
  }
}

}  // namespace
}  // namespace widelp::test
