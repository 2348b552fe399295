// Columns that come and go with their rows. The reference is the interior method on all of them.
#include "working_set/variable_bounds.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "model/lot.hpp"
#include "support/models.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

/// Facility location on a ring: a column and a bound for each site and customer, then the sites.
struct Location {
  static constexpr Index sites = 80;
  static constexpr Index customers = 200;
  static constexpr Index pairs = sites * customers;

  double opening_cost = 0.3;
  double most_open = infinity;
  double way = 1;     ///< A pair's column is origin + way · its share.
  double origin = 0;  ///< In that way.
  bool maximize = false;

  /// Its rows are the bounds, the customers, and the count of open sites.
  [[nodiscard]] Model model() const {
    Model made(world(), pairs + customers + 1);
    made.maximize = maximize;
    const double rest = way * origin;
    for (Index i = 0; i < pairs; ++i) {  // Every other bound is turned round.
      made.row_lower[i] = i % 2 == 0 ? -infinity : -origin;
      made.row_upper[i] = i % 2 == 0 ? origin : infinity;
    }
    for (Index i = pairs; i < pairs + customers; ++i)
      made.row_lower[i] = made.row_upper[i] = 1 + sites * origin;
    made.row_lower.back() = -infinity;
    made.row_upper.back() = most_open;

    const auto sign = [](Index bound) { return bound % 2 == 0 ? 1.0 : -1.0; };
    const Range own = even_share(pairs + sites, world().rank(), world().size());
    for (Index j = own.begin; j < own.end; ++j) {
      std::vector<Entry> column;
      const auto add = [&](Index i, double a) { column.push_back({narrow<std::int32_t>(i), a}); };
      if (j < pairs) {
        add(j, sign(j) * way);
        add(pairs + j % customers, way);
        const double apart = std::abs(lot_of(j / customers) - lot_of(sites + j % customers));
        made.add_column(made.sense() * way * std::min(apart, 1 - apart), way > 0 ? rest : -infinity,
                        way > 0 ? infinity : rest, column);
        continue;
      }
      for (Index i = (j - pairs) * customers; i < (j - pairs + 1) * customers; ++i)
        add(i, -sign(i));
      add(pairs + customers, 1);
      made.add_column(made.sense() * opening_cost * (1 + lot_of(j)), 0, 1, column);
    }
    made.number_columns();
    return made;
  }
};

Result solve_location(const Location& location, const Request& request = {}) {
  Model model = location.model();
  return solve(model, {}, {}, request);
}

void expect_optimum(const Location& location, const Result& result) {
  Model model = location.model();
  const Result whole = solve(model, {.method = Method::interior, .working_set = false});
  ASSERT_EQ(whole.status, Status::optimal);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective / whole.quality.objective, 1, 1e-7);
}

TEST(VariableBounds, AreFoundInAnyDirectionAndFromAnyOrigin) {
  for (const Location location : {Location{}, {.way = -1, .origin = 2}}) {
    const VariableBounds bounds = find_variable_bounds(location.model()).value_or(VariableBounds{});
    EXPECT_EQ(bounds.total_columns, Location::pairs);
    std::vector<bool> expected(Location::pairs, true);
    expected.resize(Location::pairs + Location::customers + 1);
    EXPECT_EQ(bounds.is_bound, expected);
  }
}

TEST(VariableBounds, MustHoldWhileTheirColumnsAreFixed) {
  Model model = Location().model();
  for (Index i = 0; i < Location::pairs; i += 2) model.row_upper[i] = -0.5;
  EXPECT_FALSE(find_variable_bounds(model).has_value());
}

// With at most 7 sites the first set is infeasible, and at a cost of 100 most columns are needed.
TEST(BoundedColumns, ReachTheOptimumOfTheWholeModel) {
  for (const Location location : {Location{},
                                  {.way = -1, .origin = 2, .maximize = true},
                                  {.most_open = 7},
                                  {.opening_cost = 100}}) {
    expect_optimum(location, solve_location(location));
  }
}

TEST(BoundedColumns, LeaveTheProofOfInfeasibilityToTheWholeModel) {
  EXPECT_EQ(solve_location({.most_open = 0.9}).status, Status::infeasible);
}

TEST(BoundedColumns, ResumeFromACheckpoint) {
  Model model = Location().model();
  Request request;
  const Result cut = solve(model, {.iteration_limit = 5},
                           {.save = [&](const Snapshot& saved) { request.start = saved; }});
  ASSERT_EQ(cut.status, Status::iteration_limit);
  ASSERT_TRUE(request.start.has_value());
  expect_optimum({}, solve_location({}, request));
}

}  // namespace
}  // namespace widelp::test
