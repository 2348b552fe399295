#include "widelp/sources.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <numeric>

#include "support/files.hpp"
#include "support/models.hpp"
#include "widelp/files.hpp"
#include "widelp/generate.hpp"
#include "widelp/widelp.h"

namespace widelp {
namespace {

using test::error_of;
using test::world;
using testing::HasSubstr;

TEST(Rule, GivesTheOptimumOfTheStoredModel) {
  for (const char* family : {"planted", "vertex", "cover", "transport"}) {
    SCOPED_TRACE(family);
    const Recipe recipe = {family, family[0] == 't' ? 200 : 20, 30'000, 0.2, 3};
    Problem stored = generate_model(MPI_COMM_WORLD, recipe).problem;
    StreamedProblem streamed = stream_model(MPI_COMM_WORLD, recipe);
    const Result result = streamed.problem.solve_with(streamed.rule);
    ASSERT_EQ(result.status, Status::optimal);
    EXPECT_FALSE(result.sourced->rests_on_oracle);
    EXPECT_EQ(result.sourced->rule_nonzeros, stored.nonzeros());
    EXPECT_LT(result.sourced->held, stored.columns() / 2);

    const test::ScratchFolder folder;
    write_solution(streamed.problem, result, folder.path("a.sol"));
    EXPECT_EQ(check_solution(stored, read_solution(stored, folder.path("a.sol"))).objection, "");
  }
  EXPECT_THAT(error_of([] { stream_model(MPI_COMM_WORLD, {"knapsack"}); }),
              HasSubstr("cannot be streamed"));
}

/// Columns (1, t) for t from 0 to 1 in many steps, at the cost (t − ½)² + `base`. With the sides
/// (s, s·t₀), the optimum takes s of the column at t₀.
struct Parabola {
  static constexpr Index steps = 20'000;
  double base = 1;
  double upper = infinity;
  double second = 1;  // The second row's entries are multiplied by it.

  void put(Index j, SourceColumns& columns) const {
    const double t = to_double(j) / steps;
    columns.cost.push_back((t - 0.5) * (t - 0.5) + base);
    columns.rows.insert(columns.rows.end(), {0, 1});
    columns.values.insert(columns.values.end(), {1, second * t});
    columns.starts.push_back(std::ssize(columns.rows));
    columns.upper.push_back(upper);
    columns.keys.push_back(j);
  }

  [[nodiscard]] double reduced_cost(const Prices& prices, Index j) const {
    const double t = to_double(j) / steps;
    return prices.cost_weight * ((t - 0.5) * (t - 0.5) + base) - prices.rows[0] -
           prices.rows[1] * second * t;
  }

  [[nodiscard]] ColumnRule rule() const {
    return {steps + 1, [*this](auto numbers, SourceColumns& columns) {
              for (const Index j : numbers) put(j, columns);
            }};
  }

  /// Every rank gives the same column.
  [[nodiscard]] ColumnOracle oracle() const {
    return {[*this](const Prices& prices, SourceColumns& columns) {
      Index best = 0;
      for (Index j = 0; j <= steps; ++j)
        best = reduced_cost(prices, j) < reduced_cost(prices, best) ? j : best;
      put(best, columns);
      return reduced_cost(prices, best);
    }};
  }
};

Problem with_sides(double total, double moment, Sense sense = Sense::minimize) {
  return {MPI_COMM_WORLD, Vector{total, moment}, Vector{total, moment}, sense};
}

/// Tests the same on the rule and on the oracle.
void for_both_sources(const Parabola& columns, const auto& test) {
  test(columns.rule(), false);
  test(columns.oracle(), true);
}

TEST(ColumnSources, FindTheOptimumInEitherSenseAndBesideStoredColumns) {
  for_both_sources({}, [](const auto& source, bool is_oracle) {
    const Result least = with_sides(2, 1.5).solve_with(source);
    EXPECT_EQ(least.status, Status::optimal);
    EXPECT_NEAR(least.quality.objective, 2 * (0.0625 + 1), 1e-7);
    EXPECT_EQ(least.sourced->rests_on_oracle, is_oracle);
    const Vector values = test::joined(least.sourced->values);
    EXPECT_NEAR(std::reduce(values.begin(), values.end()), 2, 1e-7);
    EXPECT_NEAR(with_sides(2, 1.5, Sense::maximize).solve_with(source).quality.objective, 2.5,
                1e-7);

    Problem mixed = with_sides(2, 1.5);  // One unit at t = 1 is free, and leaves one at t = ½.
    const Vector zero = {0};
    const Vector ones = {1, 1};
    const std::vector starts = {0, 2};
    const std::vector rows = {0, 1};
    mixed.add_columns(world().is_root()
                          ? Columns{zero, starts, rows, ones, zero, std::span(ones).first(1)}
                          : Columns{});
    const Result result = mixed.solve_with(source);
    EXPECT_NEAR(result.quality.objective, 1, 1e-7);
    EXPECT_THAT(test::joined(result.x), testing::ElementsAre(testing::DoubleNear(1, 1e-7)));
    EXPECT_EQ(mixed.columns(), 1);
  });
}

TEST(ColumnSources, ProveThatThereIsNoOptimum) {
  for_both_sources({}, [](const auto& source, bool is_oracle) {
    const Result result = with_sides(1, 2).solve_with(source);
    ASSERT_EQ(result.status, Status::infeasible);
    EXPECT_EQ(result.sourced->rests_on_oracle, is_oracle);
    const Vector& y = result.dual_ray;
    EXPECT_GT(y[0] + 2 * y[1], 0);
    EXPECT_LE(std::max(y[0], y[0] + y[1]), 1e-9 * max_norm(y));
  });
  for_both_sources({.base = -0.01}, [](const auto& source, bool /*is_oracle*/) {
    const Result result =
        Problem(MPI_COMM_WORLD, Vector{1, 0}, Vector(2, infinity)).solve_with(source);
    ASSERT_EQ(result.status, Status::unbounded);
    EXPECT_LT(world().sum(dot(result.sourced->ray, result.sourced->columns.cost)), 0);
  });
}

TEST(ColumnSources, ReachDualsFarBeyondTheCosts) {
  for_both_sources({.second = 1e-7}, [](const auto& source, bool /*is_oracle*/) {
    const Result result = with_sides(2e6, 0.15).solve_with(source);
    EXPECT_EQ(result.status, Status::optimal);
    EXPECT_NEAR(result.quality.objective, 2e6 * (0.0625 + 1), 1);
  });
}

TEST(Rule, HeedsUpperBoundsInTheOptimumAndInAProof) {
  const ColumnRule rule = Parabola{.upper = 1}.rule();
  // The 3001 columns around t = ½ are the cheapest.
  const Result result = with_sides(3001, 1500.5).solve_with(rule);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, 3001 + 1500.0 * 1501 * 3001 / 3 / 4e8, 1e-4);
  EXPECT_EQ(with_sides(3001, 2900).solve_with(rule).status, Status::infeasible);
}

TEST(Rule, DoesNotTrustItsPrices) {
  ColumnRule rule = Parabola().rule();
  rule.price = [](const Prices& /*prices*/, Index /*first*/, std::span<double> reduced) {
    std::ranges::fill(reduced, 1);
  };
  rule.first_columns = {0, Parabola::steps};
  rule.pool.bytes = 1e4;
  const Result result = with_sides(2, 1.5).solve_with(rule);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, 2 * (0.0625 + 1), 1e-7);
  EXPECT_LT(result.sourced->held, 100);
}

TEST(Rule, AFaultOnOneRankEndsAllWithItsCauseAndTheBestPoint) {
  const std::vector<std::pair<std::function<void(SourceColumns&)>, std::string>> faults = {
      {[](auto&) { throw std::runtime_error("no tariff"); }, "the rule has failed: no tariff"},
      {[](auto& c) { c.cost.pop_back(); }, "costs for"},
      {[](auto& c) { c.starts.back() += 1; }, "starts that do not rise"},
      {[](auto& c) { c.values.back() = std::nan(""); }, "the entry nan in row 1"},
      {[](auto& c) { c.cost.back() = infinity; }, "the cost inf"},
      {[](auto& c) { c.upper.back() = -1; }, "the upper bound -1"},
      {[](auto& c) { c.rows.back() = 2; }, "an entry in row 2, and the problem has 2 rows"},
      {[](auto& c) { std::ranges::fill(c.cost, 7); }, "when it was asked again"}};
  for (const auto& [spoil, message] : faults) {
    Index rounds = 0;
    ColumnRule rule = Parabola().rule();
    rule.make = [&, make = rule.make, spoil = spoil](auto numbers, SourceColumns& columns) {
      make(numbers, columns);
      if (rounds > 0 && world().rank() == world().size() - 1) spoil(columns);
    };
    try {
      with_sides(2, 1.5).solve_with(rule, {},
                                    {.progress = [&](const Progress&) { return ++rounds > 0; }});
      ADD_FAILURE() << message;
    } catch (const SourceError& error) {
      EXPECT_THAT(error.what(), HasSubstr(message));
      EXPECT_EQ(error.best().status, Status::interrupted);
      EXPECT_NEAR(error.best().quality.objective, 2.125, 1e-2);
    }
  }
}

/// Maximizes x + 2y in the unit disc, by its tangents. It is rank 0 that holds both columns.
Problem plane(double least_x = -infinity) {
  Problem problem(MPI_COMM_WORLD, {}, {}, Sense::maximize);
  const Vector cost = {1, 2};
  const Vector lower = {least_x, -infinity};
  const std::vector starts = {0, 0, 0};
  problem.add_columns(world().is_root() ? Columns{.cost = cost, .starts = starts, .lower = lower}
                                        : Columns{});
  return problem;
}

void put_tangent(std::span<const double> x, bool /*is_ray*/, SourceRows& rows) {
  if (norm(x) == 0 || world().rank() != world().size() - 1) return;
  rows = {.upper = {1},
          .starts = {0, 2},
          .columns = {0, 1},
          .values = {x[0] / norm(x), x[1] / norm(x)}};
}

TEST(RowOracle, GivesEachVerdict) {
  const Result result = plane().solve_with(RowOracle{put_tangent});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, std::sqrt(5), 1e-7);
  EXPECT_TRUE(result.sourced->rests_on_oracle);
  EXPECT_EQ(plane(1.1).solve_with(RowOracle{put_tangent}).status, Status::infeasible);

  const auto half_plane = [](auto /*x*/, bool /*is_ray*/, SourceRows& rows) {
    rows = {.upper = {1}, .starts = {0, 1}, .columns = {1}, .values = {1}};
  };
  const Result endless = plane().solve_with(RowOracle{half_plane});
  EXPECT_EQ(endless.status, Status::unbounded);
  EXPECT_LE(test::joined(endless.primal_ray)[1], 0);

  const auto beyond = [](auto /*x*/, bool /*is_ray*/, SourceRows& rows) {
    rows = {.starts = {0, 1}, .columns = {2}};
  };
  EXPECT_THAT(error_of([&] { plane().solve_with(RowOracle{beyond}); }), HasSubstr("in column 2"));
}

/// The first run is on rank 0 alone, unless `problem` has stored columns.
void expect_resumes(const std::function<Problem(MPI_Comm)>& problem, const auto& source,
                    MPI_Comm first) {
  const test::ScratchFolder folder;
  const Result whole = problem(MPI_COMM_WORLD).solve_with(source);
  const Index cut = whole.iterations - 1;
  if (first == MPI_COMM_WORLD || world().is_root()) {
    Problem before = problem(first);
    save_checkpoints(before, folder.path("a.ckpt"));
    EXPECT_EQ(before.solve_with(source, {.iteration_limit = cut}).status, Status::iteration_limit);
  }
  world().check_in();
  Problem after = problem(MPI_COMM_WORLD);
  EXPECT_EQ(resume(after, folder.path("a.ckpt")), cut);
  const Result result = after.solve_with(source);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, whole.quality.objective, 1e-7);
  EXPECT_LT(result.iterations, 2 * whole.iterations);
}

TEST(Sources, ResumeFromACheckpoint) {
  const auto sides = [](MPI_Comm comm) { return Problem(comm, Vector{2, 1.5}, Vector{2, 1.5}); };
  for_both_sources({}, [&](const auto& source, bool /*is_oracle*/) {
    expect_resumes(sides, source, MPI_COMM_SELF);
  });
  expect_resumes([](MPI_Comm /*comm*/) { return plane(); }, RowOracle{put_tangent}, MPI_COMM_WORLD);
}

TEST(Sources, WorkFromC) {
  widelp_problem* problem = nullptr;
  ASSERT_EQ(widelp_create(MPI_COMM_WORLD, &problem), WIDELP_OK);
  const Vector sides = {6, 1};
  widelp_add_rows(problem, 2, sides.data(), sides.data(), nullptr, nullptr, nullptr);
  const int64_t second = 1;
  ASSERT_EQ(widelp_delete_rows(problem, 1, &second), WIDELP_OK);
  // Column j has the entry j + 1 and the cost (j + 1)² + 9, so the third is the cheapest.
  const auto make = [](int64_t count, const int64_t* numbers, widelp_sink* sink, void* row) {
    for (const int64_t j : std::span(numbers, count)) {
      const double a = to_double(j + 1);
      widelp_put_column(sink, j, a * a + 9, INFINITY, 1, static_cast<int32_t*>(row), &a);
    }
    return 0;
  };
  int32_t row = 0;
  int status = -1;
  ASSERT_EQ(widelp_solve_with_rule(problem, 100, make, nullptr, &row, &status), WIDELP_OK);
  double objective = 0;
  double count = 0;
  widelp_get_number(problem, "objective", &objective);
  widelp_get_number(problem, "sourced", &count);
  std::vector<int64_t> keys(std::lround(count));
  EXPECT_EQ(widelp_get_keys(problem, std::ssize(keys), keys.data()), WIDELP_OK);
  EXPECT_NEAR(objective, 36, 1e-6);
  EXPECT_THAT(world().gather_joined<int64_t>(keys), testing::ElementsAre(2));

  const auto find = [](const double*, double, widelp_sink*, double*, void*) { return 7; };
  EXPECT_EQ(widelp_solve_with_oracle(problem, find, nullptr, &status), WIDELP_INPUT_ERROR);
  EXPECT_THAT(widelp_last_error(), HasSubstr("the oracle has failed: it returned 7"));
  widelp_destroy(problem);
}

}  // namespace
}  // namespace widelp
