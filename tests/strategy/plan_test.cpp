#include "strategy/plan.hpp"

#include <gtest/gtest.h>

namespace widelp::test {
namespace {

Facts facts_of(Index rows, Index columns, Index column_length = 5) {
  const double m = to_double(rows);
  return {.rows = rows,
          .columns = columns,
          .nonzeros = column_length * columns,
          .dual_rows = columns,
          .has_simplex = true,
          .dense_factor = {m * m * m / 100}};
}

TEST(Plan, TakesFewerColumnsTheWiderAModelIs) {
  EXPECT_EQ(plan(facts_of(500, 1000), {}), (Plan{Engine::interior, ColumnChoice::all}));
  EXPECT_EQ(plan(facts_of(500, 3000), {}), (Plan{Engine::newton, ColumnChoice::all}));
  EXPECT_EQ(plan(facts_of(500, 1'000'000), {}), (Plan{Engine::newton, ColumnChoice::sifted}));
  EXPECT_EQ(plan(facts_of(500, 1'000'000), {.working_set = false}).columns, ColumnChoice::all);
}

TEST(Plan, PivotsOnlyWhereTheOptionsAllow) {
  Facts graph = facts_of(1000, 250'000, 2);
  EXPECT_EQ(plan(graph, {}).engine, Engine::simplex);
  EXPECT_EQ(plan(graph, {.linear_solver = LinearSolver::cg}).engine, Engine::newton);
  graph.has_simplex = false;
  EXPECT_EQ(plan(graph, {}).engine, Engine::simplex);
  graph.shape.side_rows = {7};
  EXPECT_EQ(plan(graph, {}).engine, Engine::simplex);
  graph.shape.side_rows.emplace();
  EXPECT_EQ(plan(graph, {}).engine, Engine::policy);
}

TEST(Plan, TurnsToPdhgOnlyIfTheFactorIsOutOfReach) {
  Facts large = facts_of(100'000, 200'000);
  ASSERT_TRUE(needs_factor_estimate(large, {}));
  large.factor = {.cost = 1e8};
  EXPECT_EQ(plan(large, {}).engine, Engine::interior);
  large.factor = {.cost = 1e12};
  EXPECT_EQ(plan(large, {}).engine, Engine::pdhg);
  large.factor = {.cost = 1e8, .fits = false};
  EXPECT_EQ(plan(large, {}).engine, Engine::pdhg);
  EXPECT_FALSE(needs_factor_estimate(facts_of(500, 1'000'000), {}));
}

TEST(Plan, TriesPivotsOnlyAgainstAnExpensiveFactor) {
  Facts facts = facts_of(20'000, 100'000, 3);
  EXPECT_FALSE(simplex_budget(facts, {}, 1e6));
  EXPECT_TRUE(simplex_budget(facts, {}, 1e9));
  EXPECT_FALSE(simplex_budget(facts, {.linear_solver = LinearSolver::sparse}, 1e9));
  facts.has_simplex = false;
  EXPECT_FALSE(simplex_budget(facts, {}, 1e9));
}

TEST(Plan, PrefersTheDualOnlyForItsShape) {
  const Facts primal = facts_of(50'000, 50'000);
  Facts dual = primal;
  EXPECT_TRUE(dual_may_pay(primal, {}));
  EXPECT_FALSE(prefers_dual(primal, dual));
  dual.shape.variable_bounds = 49'000;
  EXPECT_TRUE(prefers_dual(primal, dual));
  EXPECT_FALSE(dual_may_pay(dual, {}));
}

}  // namespace
}  // namespace widelp::test
