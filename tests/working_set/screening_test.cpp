// Boxed columns, GUB rows and fits, against the interior method on the model as stated.
#include <gtest/gtest.h>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "generate/generate.hpp"
#include "support/draft.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

constexpr int linking_rows = 6;

/// A row of any kind and sign for each user. `crowding` tightens the linking rows.
/// Odd seeds have whole costs, and so ties.
Draft users_draft(unsigned seed, double crowding = 1) {
  constexpr int users = 2600;
  Draft draft(seed);
  for (int i = 0; i < linking_rows; ++i) {
    draft.row(i == 0 ? 0.1 * users / crowding : -infinity, 0.35 * users / crowding);
  }
  for (int user = 0; user < users; ++user) {
    const double sign = draft.pick(2) == 0 ? 1 : -1;
    const int kind = draft.pick(4);
    const double least = kind == 0 ? -infinity : 1;
    const double most = std::array{1.0, 1.0, infinity, 2.0}[kind];
    const std::int32_t row = sign > 0 ? draft.row(least, most) : draft.row(-most, -least);
    for (int offer = 2 + draft.pick(5); offer > 0; --offer) {
      const double cost = draft.draw(kind == 2 ? 1 : -10, 10);
      const double upper = std::array{infinity, infinity, 1.0, 3.0}[draft.pick(4)];
      draft.column(
          seed % 2 == 1 ? std::round(cost) : cost, draft.pick(9) == 0 ? -0.05 : 0, upper,
          {{row, sign * draft.draw(0.7, 2)}, {draft.pick(linking_rows), draft.draw(1, 2)}});
    }
  }
  for (int k = 0; k < 30; ++k) draft.column(-1, -2, 5, {{draft.pick(linking_rows), 1}});
  return draft;
}

/// Boxes of any sign, a few columns with one bound and one with none. A point inside is feasible.
Draft boxes_draft(unsigned seed) {
  constexpr int columns = 8000;
  Draft draft(seed);
  for (int i = 0; i < linking_rows; ++i) {
    draft.row(i % 3 == 0 ? -infinity : 100, i % 3 == 1 ? infinity : 100);
  }
  for (int j = 0; j < columns; ++j) {
    const double lower = std::array{0.0, 0.0, -1.0, -4.0, 2.0}[draft.pick(5)];
    const bool has_box = j % 100 != 0;
    draft.column(has_box ? draft.draw(-5, 5) : draft.draw(20, 30), lower,
                 has_box ? lower + draft.draw(0.5, 3) : infinity,
                 {{draft.pick(linking_rows), draft.draw(-1, 2)}, {draft.pick(linking_rows), -0.5}});
  }
  draft.column(0.3, -infinity, infinity, {{2, 1}, {5, -1}});
  return draft;
}

enum class Loss { two_columns, two_rows, hinge, insensitive };

/// Three coefficients, a row that ties them, and an error for each observation.
Draft fit_draft(Loss loss) {
  Draft draft(7);
  std::array<std::vector<Entry>, 3> features;
  for (int observation = 0; observation < 3000; ++observation) {
    const std::array x = {1.0, draft.draw(-1, 1), draft.draw(0, 9)};
    const double y = 2 - x[1] + 0.5 * x[2] + draft.draw(-1, 1);
    std::vector<std::int32_t> rows;
    if (loss == Loss::two_rows) {
      rows = {draft.row(y, infinity), draft.row(-infinity, y)};
      draft.column(1, 0, infinity, {{rows[0], 1}, {rows[1], -1}});
    } else {
      rows = {draft.row(y, loss == Loss::hinge ? infinity : y + (loss == Loss::insensitive))};
      draft.column(0.6, 0, infinity, {{rows[0], 2}});
      if (loss != Loss::hinge) draft.column(-0.7, -infinity, 0, {{rows[0], 1}});
    }
    for (const std::int32_t row : rows) {
      for (std::size_t k = 0; k < x.size(); ++k) features.at(k).push_back({row, x.at(k)});
    }
  }
  const std::int32_t tie = draft.row(-infinity, 1.4);
  for (std::vector<Entry>& feature : features) {
    feature.push_back({tie, 1});
    draft.column(loss == Loss::hinge ? 90 : 0, loss == Loss::hinge ? -3 : -infinity, infinity,
                 feature);
  }
  return draft;
}

void expect_screened(Model model) {
  world().profile().reset();
  const Result whole = solve(model, {.method = Method::interior, .presolve = false});
  ASSERT_EQ(whole.status, Status::optimal);
  const Index on_all_columns = world().sum(std::exchange(world().profile().work.factored, 0));
  const Result result = solve(model, {});
  EXPECT_LT(world().sum(world().profile().work.factored), on_all_columns);
  ASSERT_EQ(result.status, Status::optimal);
  EXPECT_TRUE(meets(measure(model, {result.x, result.row_duals}), 1e-8));
  EXPECT_NEAR(result.quality.objective / whole.quality.objective, 1, 1e-7);
}

TEST(Screening, SolvesGubRowsOfEveryKind) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    expect_screened(users_draft(seed).build(seed >= 2));
  }
}

TEST(Screening, SolvesBoxesOfEverySign) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    expect_screened(boxes_draft(seed).build(seed >= 2));
  }
}

TEST(Screening, SolvesTheDualOfAFitHoweverItIsWritten) {
  for (const Loss loss : {Loss::two_columns, Loss::two_rows, Loss::hinge, Loss::insensitive}) {
    SCOPED_TRACE(static_cast<int>(loss));
    expect_screened(fit_draft(loss).build(loss == Loss::hinge));
  }
}

TEST(Screening, SolvesTheGeneratedFamilies) {
  expect_screened(generate(world(), {"knapsack", 5, 9000, 1}).model);
  expect_screened(generate(world(), {"matching", 2000, 16'000}).model);
}

TEST(Screening, ProvesAModelInfeasibleOrUnbounded) {
  Draft overfull = boxes_draft(1);
  const std::int32_t demand = overfull.row(60, infinity);
  const std::int32_t room = overfull.row(-infinity, 100);
  for (int k = 0; k < 100; ++k) {
    overfull.column(1, 0, 1, {{demand, 1}, {room, overfull.draw(2, 3)}, {0, 1}});
  }
  for (Draft draft : {users_draft(0, 4), overfull}) {
    Model model = draft.build();
    const Result result = solve(model, {});
    EXPECT_EQ(result.status, Status::infeasible);
    EXPECT_TRUE(measure_dual_ray(model, result.dual_ray).proves());
  }
  for (Draft draft : {users_draft(0), boxes_draft(1)}) {
    draft.column(-1, 0, infinity, {{3, -1}});
    Model model = draft.build();
    const Result result = solve(model, {});
    EXPECT_EQ(result.status, Status::unbounded);
    EXPECT_TRUE(measure_primal_ray(model, result.primal_ray).proves());
  }
}

TEST(Screening, GainsFromAStartAndResumesFromAnyIteration) {
  for (Draft draft : {users_draft(0), boxes_draft(0)}) {
    Model model = draft.build();
    const Result cold = solve(model, {});
    const Result warm = solve(model, {}, {}, {.start = Snapshot{{cold.x, cold.row_duals}}});
    EXPECT_EQ(warm.status, Status::optimal);
    EXPECT_LT(warm.iterations, cold.iterations);

    double error = infinity;
    for (Index limit = 1; limit < cold.iterations; limit += 4) {
      Request request;
      const Result cut = solve(model, {.iteration_limit = limit},
                               {.save = [&](const Snapshot& saved) { request.start = saved; }});
      EXPECT_LE(largest_error(cut.quality), error);
      error = largest_error(cut.quality);
      const Result resumed = solve(model, {}, {}, request);
      EXPECT_NEAR(resumed.quality.objective / cold.quality.objective, 1, 1e-7) << limit;
    }
  }
}

}  // namespace
}  // namespace widelp::test
