// The limits of a solve, its checkpoints and its best point.
#include <gmock/gmock.h>

#include <array>

#include "certify/optimality.hpp"
#include "generate/generate.hpp"
#include "support/known_optimum.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

using testing::ElementsAre;

std::vector<std::string> lines_starting(std::string_view prefix, Model model,
                                        const Options& options = {}) {
  std::vector<std::string> lines;
  solve(model, options, {.note = [&](const std::string& line) {
          if (line.starts_with(prefix)) lines.push_back(line.substr(prefix.size()));
        }});
  return lines;
}

Model wide_vertex() { return generate(world(), {"vertex", 100, 20'000, 0.05}).model; }

TEST(Control, LogsTheLinearSolverOnlyWhenItChanges) {
  EXPECT_THAT(
      lines_starting("Linear solver: ", wide_vertex(), {.linear_solver = LinearSolver::dense}),
      ElementsAre("dense"));
}

/// Raises the limit until the solve no longer meets it.
void expect_error_never_rises(Model model, Options options) {
  double before = infinity;
  double first = 0;
  for (options.iteration_limit = 0;; ++options.iteration_limit) {
    const Result result = solve(model, options);
    if (result.status == Status::infeasible || result.status == Status::unbounded) return;
    const double error = largest_error(result.quality);
    ASSERT_LE(error, before) << "at a limit of " << options.iteration_limit;
    EXPECT_EQ(error, largest_error(evaluate(model, {result.x, result.row_duals}).quality));
    if (before == infinity) first = error;
    before = error;
    if (result.iterations < options.iteration_limit) break;
  }
  EXPECT_LT(before, first);
}

TEST(Incumbent, NeverGetsWorseWithAHigherIterationLimit) {
  expect_error_never_rises(wide_vertex(), {});
  const std::array methods = {Method::automatic, Method::newton, Method::penalty_extended,
                              Method::cone_d};
  for (int seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    expect_error_never_rises(distribute(random_known_optimum(6, 12, 0.5, seed).lp),
                             {.method = methods.at(seed)});
    expect_error_never_rises(
        generate(world(), {seed % 2 == 0 ? "cover" : "planted", 20, 2000, 0.2, seed + 1U}).model,
        {});
  }
  Model infeasible = generate(world(), {"cover", 20, 2000, 0.2}).model;
  infeasible.upper = CompactVector(infeasible.local_columns(), 1e-4);
  expect_error_never_rises(std::move(infeasible), {});
}

TEST(Control, SavesBeforeLongWorkAndStopsRatherThanOverrun) {
  Index saved = -1;
  Control control(world(), {.time_limit = 1000},
                  {.save = [&](const Snapshot& snapshot) { saved = snapshot.iterations; }});
  const Control::CheckpointSource source(control, [] { return Snapshot(); });
  control.count_iteration({});
  control.poll(0.1);
  EXPECT_EQ(saved, -1);
  control.poll(100);
  EXPECT_EQ(saved, 1);
  control.count_iteration({});
  EXPECT_THROW(control.poll(2000), Stopped);
  EXPECT_EQ(saved, 2);
  EXPECT_EQ(control.stop_reason(), Status::time_limit);
}

TEST(Control, AnInterruptAtAnyPollLeavesACheckpointThatResumes) {
  Generated made = generate(world(), {"vertex", 20, 2000, 0.2});
  for (int polls = 0;; polls += 1 + polls / 6) {
    SCOPED_TRACE(polls);
    int left = polls;
    Request request;
    const Result cut = solve(made.model, {},
                             {.interrupted = [&] { return world().is_root() && left-- == 0; },
                              .save = [&](const Snapshot& saved) { request.start = saved; }});
    if (cut.status == Status::optimal) break;
    ASSERT_EQ(cut.status, Status::interrupted);
    ASSERT_EQ(request.start.value().iterations, cut.iterations);
    const Result resumed = solve(made.model, {}, {}, request);
    EXPECT_NEAR(resumed.quality.objective / made.optimum.value(), 1, 1e-7);
  }
}

}  // namespace
}  // namespace widelp::test
