#include <gmock/gmock.h>

#include <cmath>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "generate/generate.hpp"
#include "methods/pdhg/polishing.hpp"
#include "methods/pdhg/survey.hpp"
#include "model/lot.hpp"
#include "support/known_optimum.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

constexpr Options by_pdhg = {.method = Method::pdhg, .presolve = false};

/// A solve, and what it has logged.
struct PdhgRun {
  explicit PdhgRun(Model& model, const Options& options = by_pdhg, const Request& request = {})
      : result(solve(model, options,
                     {.note = [this](const std::string& line) { notes.push_back(line); },
                      .save = [this](const Snapshot& snapshot) { saved = snapshot; }},
                     request)) {}

  void expect_optimum(double objective) const {
    ASSERT_EQ(to_string(result.status), "optimal");
    EXPECT_EQ(result.method, "pdhg");
    EXPECT_NEAR(result.quality.objective, objective, 5e-8 * (1 + std::abs(objective)));
  }

  std::vector<std::string> notes;
  std::optional<Snapshot> saved;
  Result result;
};

Generated wide_planted(const Communicator& comm = world()) {
  return generate(comm, {"planted", 100, 20'000, 0.05});
}

TEST(Pdhg, HandlesEveryTypeOfRowAndBound) {
  for (std::uint32_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    const KnownOptimum known = random_known_optimum(8, 20, seed == 0 ? 1 : 0.5, seed);
    Model model = distribute(known.lp);
    PdhgRun(model).expect_optimum(known.objective);
  }
}

TEST(Pdhg, SolvesAWideModelWithAndWithoutAWorkingSet) {
  Generated made = wide_planted();
  for (const bool sifts : {true, false}) {
    PdhgRun(made.model, {.method = Method::pdhg, .working_set = sifts})
        .expect_optimum(made.optimum.value());
  }
}

TEST(Pdhg, LetsColumnsRestAtTheirUpperBounds) {
  // A knapsack of unit weights takes the 6000 most valuable items, and half of the next.
  constexpr int items = 12'000;
  SmallLp lp = {Vector(items), {Vector(items, 1)}, {-infinity}, {6000.5},
                Vector(items), Vector(items, 1),   true};
  for (int j = 0; j < items; ++j) lp.cost[j] = j * 7919 % items;
  Model model = distribute(lp);
  PdhgRun(model).expect_optimum(6000 * (6000 + 11'999) / 2.0 + 5999 / 2.0);
}

TEST(Pdhg, KeepsLocalRowsApartFromLinkingOnes) {
  // Each of 400 users takes one of two offers. The better uses up a budget that serves 100.
  constexpr std::int32_t users = 400;
  Model model(world(), users + 1);
  std::ranges::fill(model.row_lower, 1);
  std::ranges::fill(model.row_upper, 1);
  model.row_lower.back() = -infinity;
  model.row_upper.back() = 100;
  const Range own = even_share(users, world().rank(), world().size());
  for (auto user = narrow<std::int32_t>(own.begin); user < own.end; ++user) {
    model.add_column(0, 0, infinity, std::array{Entry{user, 1}});
    model.add_column(-user, 0, infinity, std::array{Entry{user, 1}, Entry{users, 1}});
  }
  model.number_columns();
  PdhgRun(model).expect_optimum(-100 * (300 + 399) / 2.0);
}

TEST(Pdhg, TakesAboutAsManyIterationsOnAnyRanks) {
  const auto iterations = [](const Communicator& comm) {
    Model model = wide_planted(comm).model;
    const std::vector<std::string> notes = PdhgRun(model).notes;
    return std::stod(notes.back().substr(std::string_view("PDHG has taken").size()));
  };
  EXPECT_NEAR(iterations(world()) / iterations(Communicator(MPI_COMM_SELF)), 1, 0.1);
}

TEST(Pdhg, GoesOnFromACheckpointAndFromAStart) {
  Generated made = wide_planted();
  const PdhgRun whole(made.model);
  Options limited = by_pdhg;
  limited.iteration_limit = whole.result.iterations - 2;
  const PdhgRun cut(made.model, limited);
  ASSERT_EQ(cut.result.status, Status::iteration_limit);
  ASSERT_EQ(cut.saved.value().method, "pdhg");

  const PdhgRun resumed(made.model, by_pdhg, {.start = cut.saved});
  resumed.expect_optimum(made.optimum.value());
  EXPECT_LT(resumed.result.iterations, limited.iteration_limit + whole.result.iterations / 2);

  const PdhgRun started(made.model, by_pdhg,
                        {.start = Snapshot{{whole.result.x, whole.result.row_duals}}});
  started.expect_optimum(made.optimum.value());
  EXPECT_LE(started.result.iterations, 2);
}

TEST(Polishing, MakesANearlyOptimalPointFeasibleAndKeepsItsGapSmall) {
  Model model = distribute(random_known_optimum(8, 20, 0.5, 3).lp);
  const Result optimum = solve(model, {});
  Point rough = {optimum.x, optimum.row_duals};
  for (Index j = 0; j < model.local_columns(); ++j)
    rough.x[j] += 1e-4 * lot_of(model.first_column + j);
  for (Index i = 0; i < model.rows(); ++i) rough.y[i] *= 1 + 1e-4 * lot_of(i);

  const Formulation formulation(model, Scaling::none(model));
  const RangedForm form({.form = formulation.form(), .options = by_pdhg});
  Iterate point = formulation.from_user(rough);
  const auto quality = [&] { return evaluate(model, formulation.to_user(point)).quality; };
  const Subproblem all(form, Survey(form, point, std::vector<bool>(form.columns())).choose(20),
                       point);
  ASSERT_GT(std::min(quality().primal_residual, quality().dual_residual), 1e-6);

  Polishing polishing(all, {.error = 1e-10, .iterations = 100'000, .batch = 100}, [] {});
  EXPECT_TRUE(polishing.polish_x(point));
  EXPECT_TRUE(polishing.polish_y(point));
  EXPECT_LT(std::max(quality().primal_residual, quality().dual_residual), 1e-9);
  EXPECT_LT(quality().gap, 1e-2);
}

TEST(Pdhg, EndsByPolishingWhereTheGapClosesFirst) {
  Generated made = generate(world(), {"vertex", 1000, 10'000, 0.01});
  const PdhgRun run(made.model, {.method = Method::pdhg, .tolerance = 1e-4});
  EXPECT_EQ(run.result.status, Status::optimal);
  EXPECT_NEAR(run.result.quality.objective / made.optimum.value(), 1, 1e-4);
  EXPECT_THAT(run.notes, Contains(HasSubstr("Polishing")));
}

TEST(Pdhg, FindsAFarkasRayByItself) {
  // The first two rows add up to x₀ + 3x₁ + 4x₂ ≥ 7, which the third denies.
  Model model = distribute({{1, 2, 3},
                            {{2, 1, 1}, {-1, 2, 3}, {1.5, 3, 5}, {1, -1, 0}},
                            {3, 4, -infinity, -5},
                            {infinity, infinity, 6, 5}});
  const PdhgRun run(model);
  ASSERT_EQ(run.result.status, Status::infeasible);
  EXPECT_TRUE(measure_dual_ray(model, run.result.dual_ray).proves());
  EXPECT_THAT(run.notes, Not(Contains(HasSubstr("Looking for a feasible point"))));
}

TEST(Pdhg, FindsAnImprovingRayByItself) {
  Model model = distribute({{-1, -1, 1}, {{1, -2, 1}, {-3, 1, 2}}, {1, -infinity}, {1, 4}});
  const PdhgRun run(model);
  ASSERT_EQ(run.result.status, Status::unbounded);
  EXPECT_TRUE(measure_primal_ray(model, run.result.primal_ray).proves());
  EXPECT_THAT(run.notes, Not(Contains(HasSubstr("looking for a ray"))));
}

TEST(Pdhg, IsTheChoiceOfAutoWhereNoFactorIsAffordable) {
  Model tangled = generate(world(), {"planted", 30'000, 60'000, 4e-4}).model;
  EXPECT_EQ(solve(tangled, {.iteration_limit = 1, .presolve = false}).method, "pdhg");
}

TEST(Pdhg, SolvesAnEasyModelBeforeAnyWorkGoesIntoPivots) {
  Generated made = generate(world(), {"planted", 30'000, 100'000, 3e-4});
  world().profile().reset();
  const Result result = solve(made.model, {});
  EXPECT_EQ(world().sum(world().profile().work.pivots), 0);
  EXPECT_NEAR(result.quality.objective / made.optimum.value(), 1, 1e-7);
}

}  // namespace
}  // namespace widelp::test
