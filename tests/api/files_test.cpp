// The public functions for files and checks. tests/cli covers them too, through the commands.
#include "widelp/files.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/files.hpp"
#include "support/models.hpp"
#include "widelp/generate.hpp"
#include "widelp/report.hpp"

namespace widelp {
namespace {

using test::error_of;
using test::ScratchFolder;
using testing::HasSubstr;

GeneratedProblem planted() { return generate_model(MPI_COMM_WORLD, {"planted", 20, 600, 0.3, 1}); }

/// The optimum is 7, at y = 2 and x = 1.
constexpr const char* named_lp = "min\n 3 x + 2 y\nst\n need: x + y >= 3\nbounds\n y <= 2\nend\n";

TEST(Files, AModelAndItsSolutionComeBackAndPassTheCheck) {
  const ScratchFolder scratch;
  auto [problem, optimum] = planted();
  const Result result = problem.solve();
  write_model(problem, scratch.path("model.mps.gz"));
  write_solution(problem, result, scratch.path("model.sol"));
  write_report(problem, result, scratch.path("report.json"));
  EXPECT_THAT(scratch.read("report.json"), HasSubstr("\"columns\": 600"));

  const Problem back = read_model(MPI_COMM_WORLD, scratch.path("model.mps.gz"));
  EXPECT_EQ(back.columns(), 600);
  EXPECT_EQ(back.nonzeros(), problem.nonzeros());
  Solution solution = read_solution(back, scratch.path("model.sol"));
  const SolutionCheck check = check_solution(back, solution);
  EXPECT_EQ(check.objection, "");
  EXPECT_NEAR(check.quality->objective, *optimum, 1e-6 * std::abs(*optimum));
  if (back.ranks().is_root()) solution.x->front() += 1;
  EXPECT_FALSE(check_solution(back, solution).accepted());
}

TEST(Files, ColumnsAddedToANamedModelGetNamesOfTheirOwn) {
  const ScratchFolder scratch;
  Problem problem = read_model(MPI_COMM_WORLD, scratch.write("named.lp", named_lp));
  EXPECT_EQ(problem.row_name(0), "need");
  EXPECT_THAT(error_of([&] { (void)problem.row_name(1); }), HasSubstr("no row 1"));
  const Vector one = {1};
  const std::vector<int> starts = {0, 1};
  const std::vector<int> rows = {0};
  problem.add_columns({one, starts, rows, one});
  EXPECT_EQ(problem.column_name(problem.local_columns() - 1),
            "added_C" + std::to_string(2 + problem.ranks().rank()));
  write_model(problem, scratch.path("more.mps"));
  EXPECT_NEAR(read_model(MPI_COMM_WORLD, scratch.path("more.mps")).solve().quality.objective, 3,
              1e-6);
}

TEST(Files, AnInterruptedSolveResumesOnceAndOnlyOnItsOwnModel) {
  const ScratchFolder scratch;
  const std::string path = scratch.path("run.ckpt");
  auto [problem, optimum] = planted();
  save_checkpoints(problem, path);
  std::int64_t done = 0;
  const Callbacks stop_at_three = {
      .progress = [&](const Progress& now) { return done = now.iteration, true; },
      .interrupted = [&] { return done >= 3 && test::world().is_root(); }};
  const Result stopped = problem.solve({}, stop_at_three);
  EXPECT_EQ(stopped.status, Status::interrupted);

  Problem again = planted().problem;
  EXPECT_EQ(resume(again, path), stopped.iterations);
  const Result result = again.solve();
  EXPECT_GT(result.iterations, stopped.iterations);
  EXPECT_NEAR(result.quality.objective, *optimum, 1e-6 * std::abs(*optimum));
  EXPECT_EQ(again.solve({.iteration_limit = 1}).iterations, 1);

  again.set_sense(Sense::maximize);
  EXPECT_THAT(error_of([&] { resume(again, path); }), HasSubstr("another model"));
}

TEST(Files, VectorsThatDoNotFitAreRefusedOnAllRanks) {
  const ScratchFolder scratch;
  Problem problem = planted().problem;
  const Ranks ranks = problem.ranks();
  const Vector x(problem.local_columns() + (ranks.rank() == ranks.size() - 1 ? 1 : 0));
  EXPECT_THAT(error_of([&] { check_solution(problem, {.x = x}); }), HasSubstr("length of x"));
  EXPECT_THAT(error_of([&] { problem.set_start(x); }), HasSubstr("length of start.x"));
  EXPECT_THAT(error_of([&] { problem.apply({.cost_shift = x}); }), HasSubstr("cost_shift"));
  EXPECT_THAT(error_of([&] { write_solution(problem, {}, scratch.path("a")); }),
              HasSubstr("length of result.x"));
  EXPECT_TRUE(scratch.list().empty());
}

TEST(Files, SpreadRowsAreSolvedAndWrittenAndGatheredForTheRest) {
  const ScratchFolder scratch;
  const Recipe recipe = {"stochastic", 240};
  Problem problem = generate_model(MPI_COMM_WORLD, recipe, {}, RowLayout::spread).problem;
  const Ranks ranks = problem.ranks();
  EXPECT_EQ(problem.local_rows(), 240 / ranks.size());
  EXPECT_EQ(problem.first_row(), 240 / ranks.size() * ranks.rank());
  Result result = problem.solve_from(problem.solve({.iteration_limit = 5}));
  EXPECT_EQ(std::ssize(result.row_duals), problem.local_rows());
  write_solution(problem, result, scratch.path("model.sol"));
  const Solution spread = read_solution(problem, scratch.path("model.sol"));
  EXPECT_EQ(spread.row_duals, result.row_duals);
  if (ranks.size() > 1) {
    EXPECT_THAT(error_of([&] { return check_solution(problem, spread); }),
                HasSubstr("gather_rows"));
  }

  problem.gather_rows_with(result);
  EXPECT_EQ(problem.local_rows(), 240);
  const Solution solution = read_solution(problem, scratch.path("model.sol"));
  EXPECT_EQ(solution.row_duals, result.row_duals);
  EXPECT_EQ(solution.status, Status::optimal);
  EXPECT_EQ(check_solution(problem, solution).objection, "");
  EXPECT_EQ(check_solution(generate_model(MPI_COMM_WORLD, recipe).problem, solution).objection, "");
}

TEST(Ranks, AFailureOfTheCallersReachesRanksThatAreSolving) {
  Problem problem = planted().problem;
  const Ranks ranks = problem.ranks();
  const auto fail_on_one = [&] {
    if (ranks.rank() == ranks.size() - 1) throw std::runtime_error("no data");
    problem.solve();
  };
  EXPECT_EQ(error_of([&] { ranks.agree(fail_on_one); }), "internal: no data");
}

}  // namespace
}  // namespace widelp
