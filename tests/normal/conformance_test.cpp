// What every back end must do. Residuals are recomputed here from the columns, in long double.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "normal/normal_equations.hpp"
#include "normal/test_system.hpp"
#include "parallel/stopped.hpp"

namespace widelp::test {
namespace {

struct BackEnd {
  LinearSolver solver;
  std::string name;
};

class Conformance : public testing::TestWithParam<BackEnd> {
 protected:
  void SetUp() override {
    if (GetParam().solver != LinearSolver::automatic &&
        std::ranges::count(built_in_back_ends(), GetParam().name) == 0) {
      GTEST_SKIP() << "not in this build";
    }
  }

  static NormalEquations equations_of(const System& system) {
    return {world(), system.block(), {.solver = GetParam().solver}};
  }

  /// Solves for a right-hand side in the range of the matrix, and checks the whole contract.
  static void expect_solves(NormalEquations& equations, System& system, double tolerance = 1e-10) {
    equations.update(system.local_weights(), system.shifts);
    for (int repeat = 0; repeat < 2; ++repeat) {
      const Vector rhs = system.product(system.random_vector());
      Vector d(rhs.size(), NAN);
      const auto outcome = equations.solve(rhs, d, tolerance);
      const double residual = system.residual(rhs, d);
      EXPECT_LE(residual, 1.01 * tolerance);
      EXPECT_NEAR(outcome.residual, residual, 0.01 * tolerance);
      Vector on_root = d;
      world().broadcast(std::span(on_root));
      EXPECT_EQ(d, on_root);
    }
    EXPECT_GT(equations.work(), 0);
    if (GetParam().solver != LinearSolver::automatic) {
      const bool handed_on = GetParam().solver == LinearSolver::sparse && system.has_dense_columns;
      EXPECT_EQ(equations.back_end(), handed_on ? "blocks" : GetParam().name);
    }
  }

  static void expect_solves(System& system, double tolerance = 1e-10) {
    NormalEquations equations = equations_of(system);
    expect_solves(equations, system, tolerance);
  }
};

TEST_P(Conformance, FindsAKnownSolution) {
  System system(2, false);
  system.append({{{0, 1}}, {{0, 1}, {1, 2}}, {{1, -1}}});
  system.weights = {3, 1, 2};
  system.shifts = {1, 0};  // M = [5 2; 2 6].
  NormalEquations equations = equations_of(system);
  equations.update(system.local_weights(), system.shifts);
  for (const double tolerance : {1e-13, 1.0}) {
    Vector d(2);
    equations.solve(Vector{1, -10}, d, tolerance);
    EXPECT_NEAR(d[0], 1, 1e-12);
    EXPECT_NEAR(d[1], -2, 1e-12);
  }
}

TEST_P(Conformance, SolvesAgainAfterShedding) {
  System system(2, false);
  system.append({{{0, 1}}, {{0, 1}, {1, 2}}, {{1, -1}}});
  system.weights = {3, 1, 2};
  NormalEquations equations = equations_of(system);
  expect_solves(equations, system);
  equations.release_memory();
  const Vector rhs = system.product(system.random_vector());
  Vector d(2);
  equations.solve(rhs, d, 1e-10);
  EXPECT_LE(system.residual(rhs, d), 1.01e-10);
  equations.release_memory();
  expect_solves(equations, system);
}

TEST_P(Conformance, SolvesSparseBandedAndFullMatrices) {
  for (const Shape shape : {Shape{.columns = 400, .length = 3},
                            {.columns = 400, .length = 150},
                            {.columns = 600, .length = 5, .window = 20}}) {
    System system(150);
    system.append_random(shape);
    expect_solves(system);
  }
}

TEST_P(Conformance, FollowsChangingWeightsAndAppendedColumns) {
  System system(120);
  NormalEquations equations = equations_of(system);
  std::ranges::fill(system.shifts, 1e-3);
  for (int round = 0; round < 3; ++round) {
    system.append_random({.columns = 200, .length = 2 + round});
    for (const double share : {1.0, 0.3, 0.3, 0.0, 0.9}) {
      system.draw_zero_one_weights(share);
      expect_solves(equations, system);
    }
  }
}

TEST_P(Conformance, SurvivesDependentAndEmptyRows) {
  System system(130);  // A transport matrix, of rank 119, and ten empty rows.
  std::vector<Column> columns;
  for (int k = 0; k < 500; ++k) columns.push_back({{k % 60, 1}, {60 + (k * 7 + k / 60) % 60, 1}});
  system.append(columns);
  expect_solves(system);
}

TEST_P(Conformance, SurvivesFewerColumnsThanRowsAndRanks) {
  System system(40);
  system.append_random({.columns = 1, .length = 10});
  expect_solves(system);
}

// Rounding makes so many of its pivots negative that the first regularization is too small.
TEST_P(Conformance, SurvivesAFullMatrixOfLowRank) {
  System system(250);
  system.append_random({.columns = 4, .length = 250});
  expect_solves(system);
}

TEST_P(Conformance, SurvivesExtremeWeights) {
  System system(110);
  system.append_random({.columns = 400, .length = 4});
  NormalEquations equations = equations_of(system);
  for (const Index large : {110, 70}) {  // Near a vertex, then near a degenerate one.
    for (Index j = 0; j < 400; ++j) system.weights[j] = j < large ? 1e12 : 1e-12;
    expect_solves(equations, system, 1e-8);
  }
}

TEST_P(Conformance, SolvesWithDenseColumnsThatAloneCoverSomeRows) {
  System system(700);
  system.append_random({.columns = 3, .length = 700});
  std::vector<Column> units;
  for (int row = 2; row < 700; ++row) units.push_back({{row, 1}});
  system.append(units);
  system.has_dense_columns = true;
  expect_solves(system);
}

// Each block is a transport matrix, with a dependent row. Two of the dense columns are the same.
TEST_P(Conformance, SurvivesSingularBlocksWithExtremeWeights) {
  constexpr int rows = 600;
  System system(rows);
  std::vector<Column> columns(3);
  for (int row = 0; row < rows; ++row) {
    for (int k = 0; k < 3; ++k) columns[k].push_back({row, k < 2 ? 1.0 : row % 7 + 1});
    for (int to = 3; to < 6 && row % 6 < 3; ++to)
      columns.push_back({{row, 1}, {row / 6 * 6 + to, 1}});
  }
  system.append(columns);
  system.has_dense_columns = true;
  NormalEquations equations = equations_of(system);
  expect_solves(equations, system, 1e-8);
  for (double& weight : system.weights) weight = system.uniform() < 0.2 ? 1e10 : 1e-10;
  expect_solves(equations, system, 1e-8);
}

TEST_P(Conformance, ReportsTheResidualOfAnInconsistentSystem) {
  System system(3, false);
  system.append({{{0, 1}}, {{1, 2}}});
  NormalEquations equations = equations_of(system);
  equations.update(system.local_weights(), 0.0);
  Vector d(3);
  EXPECT_NEAR(equations.solve(Vector{3, 0, 4}, d, 1e-10).residual, 0.8, 1e-10);
  EXPECT_NEAR(d[0], 3, 1e-10);
  EXPECT_EQ(d[2], 0);
}

TEST_P(Conformance, GivesZeroForNoRowsOrAZeroRightHandSide) {
  for (const Index rows : {0, 5}) {
    System system(rows);
    system.append({{}, {}});
    NormalEquations equations = equations_of(system);
    equations.update(system.local_weights(), 1.0);
    Vector d(rows, NAN);
    EXPECT_EQ(equations.solve(Vector(rows), d, 1e-8).residual, 0);
    EXPECT_EQ(d, Vector(rows));
  }
}

TEST_P(Conformance, RecoversFromAWeightThatIsNotANumber) {
  System system(30);
  system.append_random({.columns = 90, .length = 3});
  NormalEquations equations = equations_of(system);
  system.weights[0] = NAN;
  equations.update(system.local_weights(), 0.0);
  Vector d(30);
  EXPECT_EQ(equations.solve(system.random_vector(), d, 1e-8).residual, 1);
  EXPECT_EQ(d, Vector(30));
  system.weights[0] = 1;
  expect_solves(equations, system);
}

TEST_P(Conformance, StopsOnAllRanksAndThenSolvesAgain) {
  System system(600);
  system.append_random({.columns = 3000, .length = 30});
  bool stop = true;
  const auto before_work = [&](double seconds) {
    EXPECT_EQ(seconds, world().max(seconds));
    if (stop) throw Stopped();
  };
  NormalEquations equations(world(), system.block(),
                            {.solver = GetParam().solver, .before_work = before_work});
  const auto solve_many_times = [&] {
    for (int repeat = 0; repeat < 100; ++repeat) expect_solves(equations, system);
  };
  EXPECT_THROW(world().agree(solve_many_times), Stopped);
  stop = false;
  expect_solves(equations, system);
}

INSTANTIATE_TEST_SUITE_P(
    BackEnds, Conformance,
    testing::Values(BackEnd{LinearSolver::automatic, "automatic"},
                    BackEnd{LinearSolver::dense, "dense"}, BackEnd{LinearSolver::sparse, "sparse"},
                    BackEnd{LinearSolver::cg, "cg"}, BackEnd{LinearSolver::scalapack, "scalapack"},
                    BackEnd{LinearSolver::mumps, "mumps"}, BackEnd{LinearSolver::blocks, "blocks"}),
    [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace widelp::test
