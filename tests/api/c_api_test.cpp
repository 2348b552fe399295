#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>

#include "support/files.hpp"
#include "support/models.hpp"
#include "widelp/widelp.h"

namespace widelp {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

/// Minimize 3x + 2y with x + y ≥ 3 and y ≤ 2: 7. The last rank has both columns.
class CApi : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(widelp_create_f(MPI_Comm_c2f(MPI_COMM_WORLD), &problem), WIDELP_OK);
    ASSERT_EQ(widelp_add_rows(problem, 1, &three, &infinity, nullptr, nullptr, nullptr), WIDELP_OK);
    const Vector cost = {3, 2};
    const Vector upper = {infinity, 2};
    ASSERT_EQ(widelp_add_columns(problem, owns ? 2 : 0, cost.data(), starts.data(), rows.data(),
                                 ones.data(), nullptr, upper.data()),
              WIDELP_OK);
  }
  void TearDown() override { widelp_destroy(problem); }

  double optimum() {
    double objective = 0;
    EXPECT_EQ(widelp_solve(problem, 1, &status), WIDELP_OK) << widelp_last_error();
    EXPECT_EQ(status, WIDELP_OPTIMAL);
    EXPECT_EQ(widelp_get_number(problem, "objective", &objective), WIDELP_OK);
    return objective;
  }

  Vector vector(const char* name, Index count) {
    Vector values(count);
    EXPECT_EQ(widelp_get_vector(problem, name, count, values.data()), WIDELP_OK);
    return values;
  }

  const bool owns = test::world().rank() == test::world().size() - 1;
  const double three = 3;
  const std::vector<int64_t> starts = {0, 1, 2};
  const std::vector<int32_t> rows = {0, 0};
  const Vector ones = {1, 1};
  widelp_problem* problem = nullptr;
  int status = -1;
};

TEST_F(CApi, SolvesAgainAfterEachKindOfChange) {
  EXPECT_NEAR(optimum(), 7, 1e-6);
  EXPECT_NEAR(vector("row_duals", 1)[0], 3, 1e-6);
  ASSERT_EQ(widelp_set_column_bounds(problem, nullptr, nullptr), WIDELP_OK);
  EXPECT_NEAR(optimum(), 6, 1e-6);

  const Vector x_minus_y = {1, -1};
  const double zero = 0;
  ASSERT_EQ(
      widelp_add_rows(problem, 1, &zero, &infinity, starts.data(), rows.data(), x_minus_y.data()),
      WIDELP_OK);
  EXPECT_NEAR(optimum(), 7.5, 1e-6);
  ASSERT_EQ(widelp_set_row_bounds(problem, Vector{4, 0}.data(), Vector{9, 9}.data()), WIDELP_OK);
  ASSERT_EQ(widelp_set_costs(problem, ones.data()), WIDELP_OK);
  EXPECT_NEAR(optimum(), 4, 1e-6);

  ASSERT_EQ(widelp_project(problem, Vector{5, 3}.data(), &status), WIDELP_OK);
  EXPECT_THAT(test::joined(vector("x", widelp_local_columns(problem))),
              Pointwise(DoubleNear(1e-6), Vector{3, 1}));
}

TEST_F(CApi, WritesAndReadsFiles) {
  const test::ScratchFolder scratch;
  const std::string model = scratch.path("model.mps");
  ASSERT_EQ(widelp_write_model(problem, model.c_str()), WIDELP_OK);
  ASSERT_EQ(widelp_set_costs(problem, ones.data()), WIDELP_OK);
  ASSERT_EQ(widelp_read_model(problem, model.c_str()), WIDELP_OK);
  EXPECT_NEAR(optimum(), 7, 1e-6);
  ASSERT_EQ(widelp_write_solution(problem, scratch.path("model.sol").c_str()), WIDELP_OK);
  EXPECT_THAT(scratch.read("model.sol"), HasSubstr("Optimal"));
  EXPECT_EQ(widelp_write_solution(problem, scratch.path("no/such.sol").c_str()),
            WIDELP_WRITE_ERROR);
}

TEST_F(CApi, GivesABasisAndAConflict) {
  if (widelp_set_option(problem, "crossover", "on") != WIDELP_OK) {
    GTEST_SKIP() << widelp_last_error();
  }
  using Marks = std::vector<int8_t>;
  const test::ScratchFolder scratch;
  Marks columns(widelp_local_columns(problem));
  int8_t row = -1;
  EXPECT_EQ(optimum(), 7);
  ASSERT_EQ(widelp_get_basis(problem, columns.data(), &row), WIDELP_OK);
  EXPECT_EQ(columns, owns ? Marks({WIDELP_BASIC, WIDELP_AT_UPPER}) : Marks());
  EXPECT_EQ(row, WIDELP_AT_LOWER);
  ASSERT_EQ(widelp_write_basis(problem, scratch.path("model.bas").c_str()), WIDELP_OK);
  EXPECT_THAT(scratch.read("model.bas"), HasSubstr(" XL C0"));

  int irreducible = 0;
  EXPECT_EQ(widelp_find_conflict(problem, columns.data(), &row, &irreducible), WIDELP_INPUT_ERROR);
  ASSERT_EQ(widelp_set_column_bounds(problem, nullptr, ones.data()), WIDELP_OK);
  ASSERT_EQ(widelp_solve(problem, 0, &status), WIDELP_OK);
  EXPECT_EQ(widelp_get_basis(problem, columns.data(), &row), WIDELP_INPUT_ERROR);
  ASSERT_EQ(widelp_find_conflict(problem, columns.data(), &row, &irreducible), WIDELP_OK);
  EXPECT_EQ(columns, Marks(columns.size(), WIDELP_UPPER_CONFLICTS));
  EXPECT_EQ(row, WIDELP_LOWER_CONFLICTS);
  EXPECT_EQ(irreducible, 1);
  ASSERT_EQ(widelp_write_conflict(problem, scratch.path("conflict.mps").c_str()), WIDELP_OK);
  EXPECT_THAT(scratch.read("conflict.mps"), HasSubstr(" G "));
}

TEST_F(CApi, AFaultOnOneRankIsOneCodeAndMessageOnAll) {
  const auto expect_refusal = [](int code, const char* message) {
    EXPECT_EQ(code, WIDELP_INPUT_ERROR);
    EXPECT_THAT(widelp_last_error(), HasSubstr(message));
  };
  double value = 0;
  expect_refusal(widelp_get_number(problem, "gap", &value), "has not been solved");
  expect_refusal(widelp_set_costs(problem, nullptr), "cost is NULL");
  expect_refusal(widelp_solve(problem, 0, owns ? nullptr : &status), "status is NULL");
  expect_refusal(widelp_solve(nullptr, 0, &status), "problem is NULL");
  expect_refusal(widelp_add_rows(problem, -1, &three, &three, nullptr, nullptr, nullptr), "-1");
  expect_refusal(widelp_set_option(problem, "iteration_limit", owns ? "1.5" : "0"), "whole number");
  expect_refusal(widelp_set_option(problem, "tolerance", "2"), "below 1");
  expect_refusal(widelp_set_option(problem, "colour", "red"), "unknown option 'colour'");
  expect_refusal(widelp_read_model(problem, "missing.mps"), "missing.mps");
  EXPECT_NEAR(optimum(), 7, 1e-6);
  expect_refusal(widelp_get_vector(problem, "row_duals", 2, &value), "has 1 entries, not 2");
  expect_refusal(widelp_get_vector(problem, "dual_ray", 1, &value), "has no 'dual_ray'");
}

TEST_F(CApi, ACallbackOnOneRankInterruptsAll) {
  bool stop = owns;
  const auto interrupted = [](void* data) { return *static_cast<bool*>(data) ? 1 : 0; };
  ASSERT_EQ(widelp_set_callbacks(problem, nullptr, interrupted, &stop), WIDELP_OK);
  ASSERT_EQ(widelp_set_option(problem, "presolve", "off"), WIDELP_OK);
  ASSERT_EQ(widelp_solve(problem, 0, &status), WIDELP_OK);
  EXPECT_EQ(status, WIDELP_INTERRUPTED);
}

TEST_F(CApi, EditsAreReadBackAndAWarmSolveFollowsADeletion) {
  const Index count = owns ? 1 : 0;
  const std::array<int64_t, 1> first = {0};
  const std::array<int64_t, 1> second = {1};
  const std::array names = {"x", "y"};
  ASSERT_EQ(widelp_set_column_names(problem, names.data()), WIDELP_OK);
  EXPECT_NEAR(optimum(), 7, 1e-6);
  EXPECT_EQ(widelp_change_costs(problem, count, second.data(), ones.data()), WIDELP_OK);
  EXPECT_NEAR(optimum(), 5, 1e-6);
  EXPECT_EQ(widelp_change_coefficients(problem, count, first.data(), second.data(), &three),
            WIDELP_OK);
  EXPECT_EQ(widelp_delete_columns(problem, count, second.data()), WIDELP_OK);
  EXPECT_NEAR(optimum(), 9, 1e-6);
  EXPECT_EQ(widelp_change_row_bounds(problem, 1, first.data(), ones.data(), &infinity), WIDELP_OK);
  EXPECT_NEAR(optimum(), 3, 1e-6);
  EXPECT_EQ(widelp_delete_rows(problem, 1, second.data()), WIDELP_INPUT_ERROR);

  double cost = 0;
  int64_t place = 0;
  std::array<char, 2> name{};
  EXPECT_EQ(widelp_get_model_vector(problem, "cost", count, &cost), WIDELP_OK);
  EXPECT_EQ(widelp_find_column(problem, "y", &place), WIDELP_OK);
  EXPECT_EQ(place, -1);
  EXPECT_EQ(widelp_local_nonzeros(problem), count);
  if (!owns) return;
  EXPECT_EQ(cost, 3);
  EXPECT_EQ(widelp_get_column_name(problem, 0, 1, name.data()), WIDELP_INPUT_ERROR);
  EXPECT_EQ(widelp_get_column_name(problem, 0, 2, name.data()), WIDELP_OK);
  EXPECT_STREQ(name.data(), "x");
}

}  // namespace
}  // namespace widelp
