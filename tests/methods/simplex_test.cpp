#include <gtest/gtest.h>

#include "generate/generate.hpp"
#include "normal/clp.hpp"
#include "support/known_optimum.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

class SimplexMethod : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  }

  static void expect_optimum(Model model, double objective, const Request& request = {}) {
    const Result result = solve(model, {.method = Method::simplex, .presolve = false}, {}, request);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_EQ(result.method, "simplex");
    EXPECT_NEAR(result.quality.objective, objective, 1e-7 * (1 + std::abs(objective)));
  }
};

TEST_F(SimplexMethod, SolvesEveryKindOfRowAndBound) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    const auto [lp, objective] = random_known_optimum(2 + seed % 13, 3 + seed, 0.5, seed);
    expect_optimum(distribute(lp), objective);
  }
}

TEST_F(SimplexMethod, SiftsAWideModelColdAndFromAnyStart) {
  for (const char* family : {"planted", "vertex"}) {
    const Generated made = generate(world(), {family, 30, 5000, 0.2});
    expect_optimum(made.model, made.optimum.value());
    const Point start = {Vector(made.model.local_columns(), 0.01), Vector(30, 1)};
    expect_optimum(made.model, made.optimum.value(), {.start = Snapshot{start}});
  }
}

TEST_F(SimplexMethod, LeavesAModelWithoutAnOptimumToTheProofs) {
  Model infeasible = distribute({{1, 1}, {{1, 1}, {1, 2}}, {3, -infinity}, {4, 1}});
  EXPECT_EQ(solve(infeasible, {.method = Method::simplex}).status, Status::infeasible);
  Model unbounded = distribute({{1, -2}, {{1, -1}}, {3}, {9}});
  EXPECT_EQ(solve(unbounded, {.method = Method::simplex}).status, Status::unbounded);
}

}  // namespace
}  // namespace widelp::test
