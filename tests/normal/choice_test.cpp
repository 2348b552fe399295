// What the layer chooses by itself, and what a caller can steer.
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>

#include "normal/conjugate_gradients.hpp"
#include "normal/cost_estimate.hpp"
#include "normal/normal_equations.hpp"
#include "normal/row_index.hpp"
#include "normal/scalapack_cholesky.hpp"
#include "normal/test_system.hpp"
#include "parallel/petsc.hpp"
#include "parallel/stopped.hpp"

namespace widelp::test {
namespace {

bool lacks_sparse() { return std::ranges::count(built_in_back_ends(), "sparse") == 0; }

/// Solves once, checks the residual against `aim`, and returns the number of iterations.
Index solve_checked(NormalEquations& equations, System& system, double tolerance, double aim) {
  equations.update(system.local_weights(), system.shifts);
  const Vector rhs = system.product(system.random_vector());
  Vector d(rhs.size());
  const Index iterations = equations.solve(rhs, d, tolerance).iterations;
  EXPECT_LE(system.residual(rhs, d), aim);
  return iterations;
}

/// Applies a factor once, so that no refinement can hide a wrong one.
void expect_exact_factor(NormalEquations& equations, System& system) {
  EXPECT_EQ(solve_checked(equations, system, 1, 1e-9), 0);
}

Index thread_count() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST(Choice, FactorsASmallMatrixDensely) {
  System system(20);
  system.append_random({.columns = 200, .length = 5});
  NormalEquations equations(world(), system.block(), {});
  solve_checked(equations, system, 1e-10, 1e-10);
  EXPECT_EQ(equations.back_end(), "dense");
}

TEST(CostEstimate, TellsARandomPatternFromOnesThatAnOrderingSplits) {
  constexpr Index rows = 400;
  const auto is_inseparable = [](const System& system) {
    NormalMatrix matrix(world(), system.block());
    matrix.update(system.local_weights(), system.shifts);
    return looks_inseparable(matrix);
  };
  const auto with_cliques = [](Index count, auto belongs) {
    std::vector<Column> columns(count);
    for (Index k = 0; k < count; ++k) {
      for (std::int32_t i = 0; i < rows; ++i) {
        if (belongs(k, i)) columns[k].push_back({i, 1});
      }
    }
    return columns;
  };
  System random(rows);
  random.append_random({.columns = 4 * rows, .length = 10});
  EXPECT_TRUE(is_inseparable(random));

  System two_blocks(rows);
  two_blocks.append(with_cliques(2, [](Index k, Index i) { return i % 3 % 2 == k; }));
  EXPECT_FALSE(is_inseparable(two_blocks));

  System arrow(rows);  // Any two rows share the first tenth.
  arrow.append(with_cliques(rows, [](Index k, Index i) { return i == k || i < rows / 10; }));
  EXPECT_FALSE(is_inseparable(arrow));
}

TEST(Choice, IteratesOnALargeWellConditionedMatrix) {
  System system(20000);  // A dense factor would take 3.2 GB.
  system.append_random({.columns = 80000, .length = 6});
  NormalEquations equations(world(), system.block(), {.extreme_weights = false});
  solve_checked(equations, system, 1e-2, 1e-2);
  EXPECT_EQ(equations.back_end(), "cg");
}

TEST(Choice, KeepsDenseColumnsOutOfASparseFactor) {
  if (lacks_sparse()) GTEST_SKIP() << "no CAMD in this build";
  const Index rows = 3000;
  System system(rows);
  system.append_random({.columns = 3 * rows, .length = 3, .window = 8});
  NormalEquations equations(world(), system.block(), {});
  for (int round = 0; round < 2; ++round) {
    system.append_random({.columns = 2, .length = rows});
    expect_exact_factor(equations, system);
    EXPECT_EQ(equations.back_end(), "blocks");
    EXPECT_LT(equations.work(), rows * rows / 2);  // Less than one pass over a full triangle.
  }
}

TEST(Choice, RefinesASinglePrecisionFactorAndLeavesItWhenItFails) {
  const Index rows = 500;
  System system(rows);
  system.append_random({.columns = 3 * rows, .length = 5});
  NormalEquations equations(world(), system.block(), {.solver = LinearSolver::dense});
  EXPECT_GT(solve_checked(equations, system, 1e-12, 1e-12), 0);
  for (Index j = 0; j < rows / 2; ++j) system.weights[j] = 1e10;
  solve_checked(equations, system, 1e-13, 1e-13);
  EXPECT_EQ(solve_checked(equations, system, 1e-12, 1e-12), 0);
}

TEST(Factor, StaysExactWhileColumnsAreAppended) {
  for (const LinearSolver solver : {LinearSolver::dense, LinearSolver::sparse}) {
    if (solver == LinearSolver::sparse && lacks_sparse()) continue;
    for (const Index length : {2, 6}) {  // Thin columns, and supernodes.
      System system(300);
      std::ranges::fill(system.shifts, 1e-2);
      system.append_random({.columns = 600, .length = length});
      NormalEquations equations(world(), system.block(), {.solver = solver});
      for (const Index count : {0, 1, 1, 20, 2, 400, 1}) {
        system.append_random({.columns = count, .length = length});
        system.weights[count] = 0;
        expect_exact_factor(equations, system);
      }
    }
  }
}

TEST(RowIndex, SplitsColumnsThatOverfillASegment) {
  const Index rows = 30;
  System system(rows);
  NormalMatrix matrix(world(), system.block());
  RowIndex index(matrix, rows, 40);
  for (const Index count : {200, 1, 3, 90}) {
    system.append_random({.columns = count, .length = 4});
    matrix.update(system.local_weights(), system.shifts);
    index.follow();
    const Pattern pattern = unite(matrix.poller(), index.pattern());
    Vector values(pattern.entries());
    index.assemble(pattern, values);
    world().sum_each(values);
    for (Index j = 0; j < rows; ++j) {
      Vector unit(rows);
      unit[j] = 1;
      Vector missing = system.product(unit);
      for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
        missing[pattern.rows[k]] -= values[k];
      }
      for (Index i = j; i < rows; ++i) EXPECT_NEAR(missing[i], 0, 1e-11);
    }
  }
}

TEST(Scalapack, HasASquarishGridAndBlocksForBlas) {
  for (const auto& [ranks, height] :
       {std::pair{1, 1}, {7, 1}, {32, 4}, {128, 8}, {512, 16}, {576, 24}}) {
    EXPECT_EQ(scalapack_grid(20000, ranks).height, height);
  }
  EXPECT_EQ(scalapack_grid(20000, 512).block, 128);
  EXPECT_EQ(scalapack_grid(2000, 512).block, 32);
}

TEST(Factor, StartsNoThreads) {
  if (lacks_sparse() || !std::filesystem::exists("/proc/self/task")) GTEST_SKIP();
  System system(400);
  system.append_random({.columns = 2000, .length = 8});
  NormalEquations equations(world(), system.block(), {.solver = LinearSolver::sparse});
  const Index before = thread_count();
  expect_exact_factor(equations, system);
  EXPECT_EQ(thread_count(), before);
}

TEST(Factor, IsExactInPanelsAndPausesBetweenThem) {
  System system(4000);
  system.append_random({.columns = 8000, .length = 4});
  std::ranges::fill(system.shifts, 1e-2);
  Vector pieces;
  NormalEquations equations(world(), system.block(),
                            {.solver = LinearSolver::dense,
                             .before_work = [&](double seconds) { pieces.push_back(seconds); }});
  expect_exact_factor(equations, system);
  ASSERT_GE(pieces.size(), 4);
  EXPECT_LT(std::ranges::max(pieces), 0.1);
}

TEST(Choice, ReportsEachChangeOfBackEndAndNeverPausesASmallSystem) {
  System system(20);
  system.append_random({.columns = 200, .length = 5});
  std::vector<std::string_view> reported;
  NormalEquations equations(
      world(), system.block(),
      {.before_work = [](double /*seconds*/) { throw Stopped(); },
       .on_back_end = [&](std::string_view name) { reported.push_back(name); }});
  for (int repeat = 0; repeat < 3; ++repeat) solve_checked(equations, system, 1e-10, 1e-10);
  EXPECT_EQ(reported, std::vector<std::string_view>{"dense"});
}

// The last rank's preconditioner spoils one vector, so that PETSc gives up there alone.
TEST(Iteration, EndsOnAllRanksWhenOneBreaksDown) {
  System system(50);
  system.append_random({.columns = 300, .length = 4});
  NormalMatrix matrix(world(), system.block());
  matrix.update(system.local_weights(), system.shifts);
  ConjugateGradients krylov(matrix);
  const Vector rhs = system.random_vector();
  const auto stop = [](Index /*iteration*/, double residual) { return residual < 1e-11; };
  Vector x(50);
  for (const double factor : {0.0, std::nan("")}) {
    for (const Index sound_steps : {0, 3}) {
      Index step = 0;
      const auto spoil = [&](std::span<double> z) {
        if (step++ != sound_steps || world().rank() != world().size() - 1) return;
        for (double& value : z) value *= factor;
      };
      EXPECT_EQ(krylov.solve(rhs, x, spoil, stop), sound_steps);
    }
  }
  krylov.solve(
      rhs, x, [](std::span<double> /*z*/) {}, stop);
  EXPECT_LE(system.residual(rhs, x), 1e-10);
}

TEST(Iteration, PassesOnTheErrorOfOneRank) {
  System system(50);
  system.append_random({.columns = 300, .length = 4});
  NormalMatrix matrix(world(), system.block());
  matrix.update(system.local_weights(), system.shifts);
  ConjugateGradients krylov(matrix);
  const auto fail = [](std::span<double> /*z*/) {
    if (world().rank() == world().size() - 1) throw Error(Error::Kind::input, "no memory");
  };
  const auto stop = [](Index iteration, double /*residual*/) { return iteration > 5; };
  Vector x(50);
  EXPECT_THROW(world().agree([&] { krylov.solve(system.random_vector(), x, fail, stop); }), Error);
}

TEST(Iteration, ObeysPetscOptions) {
  System system(50);
  system.append_random({.columns = 300, .length = 4});
  const PetscScope petsc;
  const auto solve_with = [&](const char* type) {
    check_petsc(PetscOptionsSetValue(nullptr, "-ksp_type", type));
    NormalEquations equations(world(), system.block(), {.solver = LinearSolver::cg});
    solve_checked(equations, system, 1e-6, 1e-4);
  };
  solve_with("gmres");
  EXPECT_THROW(solve_with("no-such-method"), Error);
  check_petsc(PetscOptionsClearValue(nullptr, "-ksp_type"));
}

}  // namespace
}  // namespace widelp::test
