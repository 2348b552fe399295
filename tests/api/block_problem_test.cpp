#include "widelp/block_problem.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "support/models.hpp"

namespace widelp {
namespace {

using test::world;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using testing::ThrowsMessage;

/// A newsvendor buys q papers at 2.5, and in scenario k = 0, …, 4 sells x ≤ q of a demand of
/// 10 (k + 1), at 1. So a paper pays while three scenarios would sell it: q = 30, for a gain of 45.
/// The linking row is q + Σ x ≤ `limit`. The scenarios are dealt in turn to all ranks but the
/// second, which so has no rows of its own.
struct Newsvendor {
  explicit Newsvendor(double limit = 1000) : linking_upper{limit} {
    const int dealt_to = std::max(world().size() - 1, 1);
    for (int k = 0; k < 5; ++k) {
      if (world().rank() == (k % dealt_to == 0 ? 0 : k % dealt_to + 1)) scenarios.push_back(k);
    }
    for (const int k : scenarios) {
      const int stock_row = static_cast<int>(1 + own_upper.size());
      own_upper.insert(own_upper.end(), {0, 10.0 * (k + 1)});
      rows.insert(rows.end(), {0, stock_row, stock_row + 1});
      starts.push_back(static_cast<int>(rows.size()));
      shared_rows.push_back(stock_row);
      shared_values.push_back(-1);
    }
  }

  [[nodiscard]] BlockProblem problem() const {
    const std::vector<int> shared_starts = {0, static_cast<int>(shared_rows.size())};
    BlockProblem made(MPI_COMM_WORLD, {Vector{-infinity}, linking_upper},
                      {Vector(own_upper.size(), -infinity), own_upper},
                      {shared_cost, shared_starts, shared_rows, shared_values}, Sense::maximize);
    made.add_columns({Vector(scenarios.size(), 1), starts, rows, Vector(rows.size(), 1)});
    return made;
  }

  /// `first`, and then what `each(k)` gives for this rank's scenarios.
  template <class Each>
  [[nodiscard]] Vector seen(double first, Each each) const {
    Vector values = {first};
    for (const int k : scenarios) {
      for (const double value : each(k)) values.push_back(value);
    }
    return values;
  }

  [[nodiscard]] Vector plan(double papers) const {
    return seen(papers, [&](int k) { return Vector{std::min(10.0 * (k + 1), papers)}; });
  }

  std::vector<int> scenarios;
  Vector linking_upper;
  Vector own_upper;
  std::vector<int> starts = {0};
  std::vector<int> rows;
  Vector shared_cost = {-2.5};
  std::vector<int> shared_rows = {0};
  Vector shared_values = {1};
};

auto is_about(const Vector& values) { return Pointwise(DoubleNear(1e-5), values); }

TEST(BlockProblem, EachRankGivesAndGetsItsOwnRows) {
  const Newsvendor vendor;
  BlockProblem problem = vendor.problem();
  const Result result = problem.solve();
  EXPECT_EQ(problem.whole().rows(), 11);
  EXPECT_EQ(problem.whole().columns(), 6);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective, 45, 1e-6);
  EXPECT_THAT(result.x, is_about(vendor.plan(30)));
  EXPECT_THAT(result.reduced_costs, is_about(Vector(result.x.size())));
  EXPECT_THAT(result.row_activities, is_about(vendor.seen(150, [](int k) {
                const double sold = std::min(10.0 * (k + 1), 30.0);
                return Vector{sold - 30, sold};
              })));
  EXPECT_THAT(result.row_duals, is_about(vendor.seen(0, [](int k) {
                const double of_stock = std::clamp(0.5 * (k - 1), 0.0, 1.0);
                return Vector{of_stock, 1 - of_stock};
              })));
}

TEST(BlockProblem, SolvesAgainAfterEachKindOfChange) {
  const Newsvendor vendor;
  BlockProblem problem = vendor.problem();
  Result result = problem.solve();

  problem.set_costs(vendor.seen(-1.5, [](int /*k*/) { return Vector{1}; }));
  result = problem.solve_from(result);
  EXPECT_THAT(result.x, is_about(vendor.plan(40)));

  problem.set_column_bounds({}, vendor.seen(35, [](int /*k*/) { return Vector{infinity}; }));
  result = problem.solve_from(result);
  EXPECT_THAT(result.x, is_about(vendor.plan(35)));

  const Vector upper = vendor.seen(85, [](int k) { return Vector{0, 10.0 * (k + 1)}; });
  problem.set_row_bounds(Vector(upper.size(), -infinity), upper);
  EXPECT_THAT(problem.solve_from(result).x, is_about(vendor.plan(15)));
}

TEST(BlockProblem, AProofHasOnlyTheRanksOwnRows) {
  const Newsvendor vendor(-1);
  const Result result = vendor.problem().solve();
  EXPECT_EQ(result.status, Status::infeasible);
  ASSERT_EQ(result.dual_ray.size(), 1 + vendor.own_upper.size());
  EXPECT_NE(result.dual_ray[0], 0);
}

TEST(BlockProblem, WhatACallbackThrowsOnOneRankReachesAll) {
  BlockProblem problem = Newsvendor().problem();
  bool has_thrown = !world().is_root();
  const Callbacks callbacks{.progress = [&](const Progress& /*progress*/) {
    if (!std::exchange(has_thrown, true)) throw Error(Error::Kind::input, "enough");
    return true;
  }};
  EXPECT_THAT([&] { static_cast<void>(problem.solve({.presolve = false}, callbacks)); },
              ThrowsMessage<Error>(HasSubstr("enough")));
}

TEST(BlockProblem, ABadIndexOnOneRankIsRefusedOnAllAndChangesNothing) {
  const Newsvendor vendor;
  BlockProblem problem = vendor.problem();
  const Vector one = {1};
  const std::vector<int> starts = {0, 1};
  const std::vector<int> beyond = {static_cast<int>(1 + vendor.own_upper.size())};
  EXPECT_THAT(
      [&] {
        problem.add_columns(world().is_root() ? Columns{one, starts, beyond, one} : Columns{});
      },
      ThrowsMessage<Error>(HasSubstr("rows[0] is")));
  EXPECT_THAT(problem.solve().x, is_about(vendor.plan(30)));
}

TEST(BlockProblem, WhatIsCommonMustBeTheSameOnAllRanks) {
  if (world().size() == 1) GTEST_SKIP() << "one rank cannot disagree";
  const auto expect_refusal = [](auto change, const char* cause) {
    Newsvendor vendor;
    if (!world().is_root()) change(vendor);
    EXPECT_THAT([&] { static_cast<void>(vendor.problem()); },
                ThrowsMessage<Error>(HasSubstr(cause)));
  };
  expect_refusal([](Newsvendor& v) { v.linking_upper = {7}; }, "upper of the linking rows differs");
  expect_refusal([](Newsvendor& v) { v.shared_cost = {7}; }, "cost of the shared columns differs");
  expect_refusal([](Newsvendor& v) { v.shared_values[0] = 7; }, "part in the linking rows differs");
}

}  // namespace
}  // namespace widelp
