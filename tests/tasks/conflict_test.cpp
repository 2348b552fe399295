#include "tasks/conflict/conflict.hpp"

#include <gmock/gmock.h>

#include "certify/rays.hpp"
#include "generate/generate.hpp"
#include "normal/clp.hpp"
#include "support/draft.hpp"
#include "tasks/excerpt.hpp"
#include "tasks/proofs.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

/// The log of a solve, and then of the search for its conflict.
struct Story {
  explicit Story(Model& model, const Options& search_options = {})
      : result(solve(model, {}, hooks())) {
    if (result.status != Status::infeasible) return;
    conflict = find_conflict(model, result.dual_ray, search_options, hooks());
  }
  Hooks hooks() {
    return {.note = [this](const std::string& line) { log += line + '\n'; }};
  }

  std::string log;
  Result result;
  Conflict conflict;
};

/// A covering model, and rows after its own: C7 + C1500 − C1999 ≥ 9, C7 ≤ 4 and C1500 = 4.
Model with_hidden_conflict(Index columns = 2000) {
  const Model cover = generate(world(), {"cover", 30, columns, 0.1}).model;
  Model model(world(), 33);
  model.row_lower = cover.row_lower;
  model.row_upper = cover.row_upper;
  model.row_lower.insert(model.row_lower.end(), {9, -infinity, 4});
  model.row_upper.insert(model.row_upper.end(), {infinity, 4, 4});
  std::vector<Entry> column;
  for (Index j = 0; j < cover.local_columns(); ++j) {
    cover.matrix.copy_column(j, column);
    if (cover.first_column + j == 7) column.insert(column.end(), {{30, 1}, {31, 1}});
    if (cover.first_column + j == 1500) column.insert(column.end(), {{30, 1}, {32, 1}});
    if (cover.first_column + j == 1999) column.push_back({30, -1});
    model.add_column(cover.cost[j], 0, infinity, column);
  }
  model.number_columns();
  return model;
}

TEST(Conflict, IsTheRowsAndBoundsThatWereHidden) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  Model model = with_hidden_conflict();
  const Story story(model);
  EXPECT_TRUE(story.conflict.irreducible);
  EXPECT_THAT(story.log, testing::EndsWith("\n  row R30 >= 9\n  row R31 <= 4\n  row R32 <= 4\n"
                                           "  column C1999 >= 0\n"));
  const Model alone = conflict_model(model, story.conflict);
  EXPECT_EQ(alone.total_columns, 3);
  EXPECT_EQ(alone.row_name(2), "R32");
  EXPECT_EQ(alone.row_lower, (Vector{9, -infinity, -infinity}));
}

/// The first three rows add up to 0 ≥ 1 in decimals. In binary they leave a trace of the second
/// column, which the last row, with its tiny entry, cancels by a multiplier of some size.
TEST(Conflict, HasNoRowThatOnlyMakesUpForTheRoundingOfDecimals) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  Draft lp(1);
  for (const double side : {1, 0, 0, 0}) lp.row(side, infinity);
  lp.column(0, -infinity, infinity, {{0, 1}, {2, -1}});
  lp.column(0, -infinity, infinity, {{0, 0.1}, {1, 0.2}, {2, -0.3}, {3, -1e-7}});
  lp.column(0, -infinity, infinity, {{0, 1}, {1, -1}});
  Model model = lp.build();
  const Story story(model);
  EXPECT_TRUE(story.conflict.irreducible);
  EXPECT_EQ(story.conflict.rows.size(), 3U);
}

TEST(Conflict, InALargeModelIsProvedFromTheRowsWithTheLargestMultipliers) {
  Model model = with_hidden_conflict(40000);
  model.matrix.slice();
  Point rough = {Vector(model.local_columns()), Vector(30, 1)};
  rough.y.insert(rough.y.end(), {500, -200, -300});
  const Options options;
  std::string log;
  Control control(world(), options, {.note = [&](const std::string& line) { log += line; }});
  Prover prover(model, options, control);
  EXPECT_FALSE(prover.refutes_at_once(rough.y));
  ASSERT_TRUE(prover.refutes(rough));
  EXPECT_THAT(log, testing::StartsWith("Trying the 4 rows"));
  const Vector ray = prover.verdict({.x = rough.x}).dual_ray;
  EXPECT_GE(std::ranges::count(ray, 0.0), 29);
  EXPECT_TRUE(measure_dual_ray(model, ray).proves());
}

TEST(Conflict, AtALimitIsStillInfeasibleButMayBeReducible) {
  Model model = with_hidden_conflict();
  const Story story(model, {.iteration_limit = 0});
  EXPECT_FALSE(story.conflict.irreducible);
  EXPECT_THAT(story.log, testing::HasSubstr("may be reducible"));
  Model alone = conflict_model(model, story.conflict);
  EXPECT_EQ(solve(alone, {}).status, Status::infeasible);
}

TEST(Conflict, OfCrossingBoundsIsThoseTwo) {
  Model model = distribute({{1, 1, 1}, {{1, 1, 0}}, {1}, {2}, {0, 0, 5}, {1, 1, 4}});
  const Story story(model);
  EXPECT_THAT(story.log, testing::EndsWith("\n  column C2 >= 5 and <= 4\n"));
  EXPECT_EQ(conflict_model(model, story.conflict).total_columns, 1);
}

TEST(Conflict, NeedsAProof) {
  const Model model = distribute({{1, 1}, {{1, 1}}, {1}, {2}});
  EXPECT_THROW(find_conflict(model, {1}, {}, {}), Error);
}

TEST(Unbounded, TheLogNamesTheColumnsThatMove) {
  // The only ray is (0, 1, 0, −2).
  Model model = distribute({.cost = {1, -1, 1, 0},
                            .rows = {{1, 2, 0, 1}, {1, 0, 1, 0}},
                            .row_lower = {3, 0},
                            .row_upper = {3, 5},
                            .lower = {0, 0, 0, -infinity},
                            .upper = Vector(4, infinity)});
  EXPECT_THAT(Story(model).log, testing::HasSubstr("along the ray: C3 (-1), C1 (+0.5)\n"));
}

}  // namespace
}  // namespace widelp::test
