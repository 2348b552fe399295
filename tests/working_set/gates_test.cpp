// Columns that come and go with their rows. The reference is the interior method on all of them.
#include "working_set/gates/gates.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "model/lot.hpp"
#include "support/models.hpp"
#include "tasks/solve.hpp"
#include "working_set/queues.hpp"

namespace widelp::test {
namespace {

/// Facility location on a ring: a column and a gate for each site and customer, then the sites.
struct Location {
  static constexpr Index sites = 80;
  static constexpr Index customers = 200;
  static constexpr Index pairs = sites * customers;

  double opening_cost = 0.3;
  double most_open = infinity;
  double way = 1;     ///< A pair's column is origin + way · its share.
  double origin = 0;  ///< In that way.
  bool maximize = false;

  /// Its rows are the gates, the customers, and the count of open sites.
  [[nodiscard]] Model model() const {
    Model made(world(), pairs + customers + 1);
    made.maximize = maximize;
    const double rest = way * origin;
    for (Index i = 0; i < pairs; ++i) {  // Every other gate is turned round.
      made.row_lower[i] = i % 2 == 0 ? -infinity : -origin;
      made.row_upper[i] = i % 2 == 0 ? origin : infinity;
    }
    for (Index i = pairs; i < pairs + customers; ++i)
      made.row_lower[i] = made.row_upper[i] = 1 + sites * origin;
    made.row_lower.back() = -infinity;
    made.row_upper.back() = most_open;

    const auto sign = [](Index gate) { return gate % 2 == 0 ? 1.0 : -1.0; };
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

struct Course {
  Result result;
  int sets = 0;
  bool took_all_columns = false;
};

Course solve_location(const Location& location, const Request& request = {}) {
  Model model = location.model();
  Course course;
  const auto note = [&](const std::string& line) {
    course.sets += line.starts_with("The set has") ? 1 : 0;
    course.took_all_columns |= line == "Stage: interior method on all columns";
  };
  course.result = solve(model, {}, {.note = note}, request);
  return course;
}

void expect_optimum(const Location& location, const Result& result) {
  Model model = location.model();
  const Result whole = solve(model, {.method = Method::interior, .working_set = false});
  ASSERT_EQ(whole.status, Status::optimal);
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_NEAR(result.quality.objective / whole.quality.objective, 1, 1e-7);
}

TEST(Gates, AreTheRowsThatOnlyOneColumnCanViolate) {
  for (const Location location : {Location{}, {.way = -1, .origin = 2}}) {
    const std::optional<Gates> gates = find_gates(location.model());
    ASSERT_TRUE(gates.has_value());
    EXPECT_EQ(gates.value().total_columns, Location::pairs);
    std::vector<bool> expected(Location::pairs, true);
    expected.resize(Location::pairs + Location::customers + 1);
    EXPECT_EQ(gates.value().is_gate, expected);
  }
}

TEST(Gates, MustHoldAtRest) {
  Model model = Location().model();
  for (Index i = 0; i < Location::pairs; i += 2) model.row_upper[i] = -0.5;
  EXPECT_FALSE(find_gates(model).has_value());
}

TEST(Queues, AdmitTheLeastKeysOfAllRanks) {
  const std::vector<std::int32_t> quotas = {3, 0, 100, 7};
  Queues queues(quotas);
  const auto place = [](Index k) { return Queues::Place{std::floor(to_double(k) / 4), lot_of(k)}; };
  for (Index k = world().rank(); k < 40; k += world().size()) {
    for (Index queue = 0; queue < 4; ++queue) queues.join(queue, place(k));
  }
  queues.close(world());
  for (Index queue = 0; queue < 4; ++queue) {
    for (Index k = 0; k < 40; ++k) {
      Index ahead = 0;
      for (Index other = 0; other < 40; ++other) ahead += place(other) < place(k) ? 1 : 0;
      EXPECT_EQ(queues.admits(queue, place(k)), ahead < quotas[queue]);
    }
  }
}

TEST(GatedSet, ReachesTheOptimumOfTheWholeModel) {
  for (const Location location : {Location{}, {.way = -1, .origin = 2, .maximize = true}}) {
    const Course course = solve_location(location);
    EXPECT_GE(course.sets, 1);
    EXPECT_FALSE(course.took_all_columns);
    expect_optimum(location, course.result);
  }
}

TEST(GatedSet, GrowsOutOfAnInfeasibleSet) {
  const Location location = {.most_open = 7};  // At first a customer has 9 of the 80 sites.
  const Course course = solve_location(location);
  EXPECT_GT(course.sets, 1);
  expect_optimum(location, course.result);
}

TEST(GatedSet, GivesWayIfMostColumnsAreNeeded) {
  const Location location = {.opening_cost = 100};
  const Course course = solve_location(location);
  EXPECT_TRUE(course.took_all_columns);
  expect_optimum(location, course.result);
}

TEST(GatedSet, LeavesTheProofOfInfeasibilityToTheWholeModel) {
  EXPECT_EQ(solve_location({.most_open = 0.9}).result.status, Status::infeasible);
}

TEST(GatedSet, ResumesFromACheckpoint) {
  Model model = Location().model();
  Request request;
  const Result cut = solve(model, {.iteration_limit = 5},
                           {.save = [&](const Snapshot& saved) { request.start = saved; }});
  ASSERT_EQ(cut.status, Status::iteration_limit);
  ASSERT_TRUE(request.start.has_value());
  const Course course = solve_location({}, request);
  EXPECT_FALSE(course.took_all_columns);
  expect_optimum({}, course.result);
}

}  // namespace
}  // namespace widelp::test
