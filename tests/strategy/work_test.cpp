// A model costs about the same work however it is stated, and a small edit costs its share. Work is
// counted, not timed. The reference optimum is that of the interior method on the model as stated.
#include <gtest/gtest.h>

#include "certify/optimality.hpp"
#include "normal/clp.hpp"
#include "strategy/restatements.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

using Change = void (*)(Draft&);

void draw_assignment(Draft& lp) {
  constexpr std::int32_t side = 152;
  for (int i = 0; i < 2 * side; ++i) lp.row(1, 1);
  for (std::int32_t j = 0; j < side * side; ++j) {
    lp.column(lp.draw(1, 100), 0, infinity, {{j / side, 1}, {side + j % side, 1}});
  }
}

void draw_process(Draft& lp) {
  constexpr std::int32_t states = 200;
  for (int i = 0; i < states; ++i) lp.row(1, 1);
  for (std::int32_t j = 0; j < 12 * states; ++j) {
    const double chance = lp.draw(0, 0.95);
    const auto next = [&] { return (j + 1 + lp.pick(20)) % states; };
    lp.column(lp.draw(1, 9), 0, infinity,
              {{j % states, 1}, {next(), -chance}, {next(), chance - 0.95}});
  }
}

void draw_knapsack(Draft& lp) {
  constexpr int items = 8000;
  for (int i = 0; i < 3; ++i) lp.row(-infinity, 2.5 * items);
  for (int j = 0; j < items; ++j) {
    lp.column(-lp.draw(1, 9), 0, 1, {{0, lp.draw(1, 9)}, {1, lp.draw(1, 9)}, {2, lp.draw(1, 9)}});
  }
}

void draw_fit(Draft& lp) {
  for (int k = 0; k < 3; ++k) lp.column(0, -infinity, infinity, {});
  for (int observation = 0; observation < 6000; ++observation) {
    const std::array x = {1.0, lp.draw(-1, 1), lp.draw(0, 3)};
    const double y = 2 - x[1] + x[2] + lp.draw(-1, 1);
    const std::int32_t row = lp.row(y, y);
    for (std::size_t k = 0; k < x.size(); ++k) lp.columns[k].entries.push_back({row, x.at(k)});
    for (const double sign : {1, -1}) lp.column(1, 0, infinity, {{row, sign}});
  }
}

constexpr int offered_items = 10;
constexpr int offers_a_user = 6;

void draw_offers(Draft& lp) {
  constexpr int users = 3000;
  for (int i = 0; i < offered_items; ++i) lp.row(-infinity, lp.draw(0.04, 0.1) * users);
  for (int j = 0; j < users * offers_a_user; ++j) {
    if (j % offers_a_user == 0) lp.row(-infinity, 1);
    lp.column(
        -lp.draw(0, 1), 0, infinity,
        {{offered_items + j / offers_a_user, 1}, {lp.pick(offered_items), lp.draw(0.5, 1.5)}});
  }
}

void draw_sites(Draft& lp) {
  constexpr std::int32_t sites = 90;
  Vector places;
  for (int k = 0; k < sites; ++k) {
    places.push_back(lp.draw(0, 1));
    lp.column(lp.draw(0.2, 0.4), 0, 1, {});
  }
  for (int customer = 0; customer < 150; ++customer) {
    const double place = lp.draw(0, 1);
    const std::int32_t served = lp.row(1, 1);
    for (std::int32_t k = 0; k < sites; ++k) {
      const std::int32_t bound = lp.row(-infinity, 0);
      lp.columns[k].entries.push_back({bound, -1});
      lp.column(std::abs(place - places[k]), 0, 1, {{served, 1}, {bound, 1}});
    }
  }
}

void raise_one_floor(Draft& lp) { lp.columns[0].lower = 0.001; }

void add_idle_budget(Draft& lp) {
  const std::int32_t row = lp.row(-infinity, 1e7);
  for (Draft::Column& column : lp.columns) column.entries.push_back({row, lp.draw(0, 1)});
}

void cap_errors(Draft& lp) {
  for (Draft::Column& column : lp.columns) column.upper = column.lower == 0 ? 1e3 : infinity;
}

void add_second_limits(Draft& lp) {
  for (std::size_t j = 0; j < lp.columns.size(); j += 10 * std::size_t{offers_a_user}) {
    const std::int32_t row = lp.row(-infinity, 0.6);
    for (std::size_t k = j; k < j + offers_a_user / 2; ++k)
      lp.columns[k].entries.push_back({row, 1});
  }
}

void add_second_modes(Draft& lp) {
  for (Draft::Column column : std::vector(lp.columns)) {
    column.cost *= lp.draw(0.8, 1.2);
    if (column.entries.size() == 2) lp.columns.push_back(column);
  }
}

struct Family {
  const char* name;
  Change draw;
  Change edit;
  bool needs_clp = false;
};

struct Outcome {
  double objective;
  double work;
};

/// In entries read. An entry that goes into a factor costs about twenty, and a pivot a thousand.
Outcome solve_counting(Draft lp, const Options& options = {}, const Request& request = {}) {
  Model model = lp.build();
  world().profile().reset();
  const Result result = solve(model, options, {}, request);
  const Profile::Work& work = world().profile().work;
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_TRUE(meets(measure(model, {result.x, result.row_duals}), 1e-8));
  return {result.quality.objective,
          to_double(world().sum(work.priced + 20 * work.factored + 1000 * work.pivots))};
}

class Work : public testing::TestWithParam<Family> {
 protected:
  void SetUp() override {
    if (GetParam().needs_clp && !has_simplex()) GTEST_SKIP() << "this build has no Clp";
    GetParam().draw(plain_);
    base_ = solve_counting(plain_);
  }

  [[nodiscard]] Draft changed(const std::vector<Change>& changes) const {
    Draft lp = plain_;
    for (const Change change : changes) change(lp);
    return lp;
  }

  static Outcome on_all_columns(const Draft& lp) {
    return solve_counting(lp, {.method = Method::interior, .presolve = false});
  }

  Draft plain_{1};
  Outcome base_{};
};

TEST_P(Work, IsTheSameForEveryStatementOfTheModel) {
  const Outcome whole = on_all_columns(plain_);
  EXPECT_LT(2 * base_.work, whole.work);
  const std::vector<std::vector<Change>> forms = {{define_objective_by_row},
                                                  {write_bounds_as_rows},
                                                  {add_slacks},
                                                  {split_equations},
                                                  {take_dual},
                                                  {change_units},
                                                  {soften_rows},
                                                  {split_equations, take_dual},
                                                  {write_bounds_as_rows, soften_rows}};
  for (int k = 0; const auto& form : forms) {
    SCOPED_TRACE(k++);
    const auto [objective, work] = solve_counting(changed(form));
    EXPECT_NEAR(std::abs(objective / whole.objective), 1, 1e-7);
    EXPECT_LT(work, 2.5 * base_.work);
  }
}

TEST_P(Work, GrowsLittleWithAnEdit) {
  const Draft lp = changed({GetParam().edit});
  const auto [objective, work] = solve_counting(lp);
  EXPECT_NEAR(objective / on_all_columns(lp).objective, 1, 1e-7);
  EXPECT_LT(work, 3 * base_.work);
}

TEST_P(Work, WithASideRowIsNoMoreThanOnAllColumns) {
  const Draft lp = changed({add_side_row});
  const Outcome whole = on_all_columns(lp);
  const auto [objective, work] = solve_counting(lp);
  EXPECT_NEAR(objective / whole.objective, 1, 1e-7);
  EXPECT_LT(work, 1.1 * whole.work);
}

TEST_P(Work, IsNoMoreAfterACheckpointAtIterationZero) {
  Model model = Draft(plain_).build();
  Request request;
  solve(model, {.iteration_limit = 0},
        {.save = [&](const Snapshot& saved) { request.start = saved; }});
  ASSERT_TRUE(request.start.has_value());
  EXPECT_LE(solve_counting(plain_, {}, request).work, base_.work);
}

INSTANTIATE_TEST_SUITE_P(Families, Work,
                         testing::Values(Family{"assignment", draw_assignment, raise_one_floor,
                                                true},
                                         Family{"process", draw_process, add_idle_budget, true},
                                         Family{"knapsack", draw_knapsack, add_idle_budget},
                                         Family{"fit", draw_fit, cap_errors},
                                         Family{"offers", draw_offers, add_second_limits},
                                         Family{"sites", draw_sites, add_second_modes}),
                         [](const auto& one) { return std::string(one.param.name); });

TEST(FewPivots, SaveAFactorThatFillsIn) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr std::int32_t rows = 1500;
  Draft lp(3);
  for (int i = 0; i < rows; ++i) lp.row(i % 50 == 0 ? 1 : -lp.draw(1, 2), infinity);
  for (std::int32_t j = 0; j < 2 * rows; ++j) {
    lp.column(lp.draw(1, 2), 0, infinity, {});
    for (std::int32_t first = 0; first < rows; first += rows / 10)
      lp.columns[j].entries.push_back({first + lp.pick(rows / 10), lp.draw(-1, 1)});
  }
  const Outcome whole = solve_counting(lp, {.method = Method::interior, .presolve = false});
  const auto [objective, work] = solve_counting(lp);
  EXPECT_NEAR(objective / whole.objective, 1, 1e-7);
  EXPECT_LT(5 * work, whole.work);
}

TEST(SoftRows, AreViolatedWhereThatIsCheaper) {
  for (const double supply : {0.0, 1e-4}) {  // Without their penalties: infeasible, and feasible.
    Draft lp(2);
    draw_process(lp);
    lp.column(5, 0, infinity, {{lp.row(1, infinity), supply}, {0, 1e-9}});
    soften_rows(lp);
    const Outcome whole = solve_counting(lp, {.method = Method::interior, .presolve = false});
    EXPECT_NEAR(solve_counting(lp).objective / whole.objective, 1, 1e-7);
  }
}

}  // namespace
}  // namespace widelp::test
