#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "exact_lp.hpp"
#include "model/spread_rows.hpp"
#include "normal/ldl/ordering.hpp"
#include "support/split_by_lot.hpp"
#include "tasks/solve.hpp"

namespace widelp::test {
namespace {

/// The same model with its rows and columns in another order.
SmallLp permuted(const SmallLp& lp, Dice& dice) {
  const std::vector<int> rows = dice.permutation(narrow<int>(lp.rows.size()));
  const std::vector<int> columns = dice.permutation(narrow<int>(lp.cost.size()));
  const auto reordered = [](const auto& values, const std::vector<int>& order) {
    auto result = values;
    for (std::size_t k = 0; k < order.size(); ++k) result[k] = values[order[k]];
    return result;
  };
  SmallLp result = lp;
  result.rows = reordered(lp.rows, rows);
  for (Vector& row : result.rows) row = reordered(row, columns);
  for (Vector* values : {&result.row_lower, &result.row_upper}) *values = reordered(*values, rows);
  for (Vector* values : {&result.cost, &result.lower, &result.upper})
    *values = reordered(*values, columns);
  return result;
}

/// The same model with each row and column in units within 2^±10 of its own.
SmallLp rescaled(SmallLp lp, Dice& dice) {
  for (std::size_t i = 0; i < lp.rows.size(); ++i) {
    const double factor = std::ldexp(1, dice.roll(-10, 10));
    for (double& entry : lp.rows[i]) entry *= factor;
    lp.row_lower[i] *= factor;
    lp.row_upper[i] *= factor;
  }
  for (std::size_t j = 0; j < lp.cost.size(); ++j) {
    const double factor = std::ldexp(1, dice.roll(-10, 10));
    for (Vector& row : lp.rows) row[j] *= factor;
    lp.cost[j] *= factor;
    lp.lower[j] /= factor;
    lp.upper[j] /= factor;
  }
  return lp;
}

void expect_right(const Model& model, const Result& result, const ExactAnswer& exact,
                  const Options& options) {
  ASSERT_EQ(to_string(result.status), to_string(exact.status));
  if (exact.status == Status::optimal) {
    EXPECT_NEAR(result.quality.objective, exact.objective,
                1e-7 * (1 + std::abs(exact.objective) + std::abs(model.offset)));
    EXPECT_TRUE(meets(measure(model, {result.x, result.row_duals}), options.tolerance));
  } else if (exact.status == Status::infeasible) {
    EXPECT_TRUE(measure_dual_ray(model, result.dual_ray).proves());
  } else {
    EXPECT_TRUE(is_feasible(model, result.x, options.tolerance));
    EXPECT_TRUE(measure_primal_ray(model, result.primal_ray).proves());
  }
}

void expect_answer(const SmallLp& lp, const ExactAnswer& exact, const Communicator& comm,
                   const Options& options, const Hooks& hooks = {}) {
  Model model = distribute(lp, comm);
  expect_right(model, solve(model, options, hooks), exact, options);
}

/// $WIDELP_SEED_FACTOR asks for a longer search.
unsigned seeds(unsigned count) {
  const char* factor = std::getenv("WIDELP_SEED_FACTOR");
  return factor != nullptr ? count * narrow<unsigned>(std::stoi(factor)) : count;
}

/// The ranks share out the seeds, and each solves its models alone.
template <class Change>
void expect_exact_answers(unsigned count, const Options& options, Change change) {
  const Communicator alone(MPI_COMM_SELF);
  std::map<Status, unsigned> seen;
  for (unsigned seed = world().rank(); seed < seeds(count); seed += world().size()) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const SmallLp lp = random_lp(seed);
    const ExactAnswer exact = solve_exactly(lp);
    Dice dice(~seed);
    expect_answer(change(lp, dice), exact, alone, options);
    ++seen[exact.status];
  }
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    EXPECT_GT(world().sum(Index{seen[status]}), count / 10) << to_string(status);
  }
}

SmallLp unchanged(const SmallLp& lp, Dice& /*dice*/) { return lp; }

TEST(RandomLp, AgreesWithExactArithmetic) { expect_exact_answers(3000, {}, unchanged); }

TEST(RandomLp, AgreesWithoutPresolve) {
  expect_exact_answers(1000, {.presolve = false}, unchanged);
}

TEST(RandomLp, KeepsItsAnswerWhenPermuted) { expect_exact_answers(1000, {}, permuted); }

TEST(RandomLp, KeepsItsAnswerWhenRescaled) { expect_exact_answers(2000, {}, rescaled); }

TEST(RandomLp, KeepsItsAnswerWhenSpreadOverRanks) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const SmallLp lp = random_lp(seed);
    expect_answer(lp, solve_exactly(lp), world(), {});
  }
}

TEST(RandomLp, GetsItsAnswerAndItsProofOnSplitRows) {
  if (world().size() == 1 || !has_sparse_cholesky()) GTEST_SKIP() << "one rank, or no CAMD";
  std::map<Status, unsigned> seen;
  const unsigned count = seeds(200);
  for (unsigned seed = 0; seed < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const SmallLp lp = random_lp(seed);
    const Model whole = distribute(lp);
    Model spread = distribute(lp);
    lay_out_rows(spread, RowLayout::spread);
    const DerivedModel split = split_by_lot(spread, lp, seed);
    const Options options = {.presolve = seed % 2 == 0};
    Control control(world(), options, {});
    Incumbent incumbent(spread, options, nullptr);
    Result result = optimize({.model = spread,
                              .options = options,
                              .control = control,
                              .incumbent = incumbent,
                              .split = &split});
    ++seen[result.status];
    if (result.status == Status::numerical_failure) continue;  // A solve would gather the rows.
    gather_row_vectors(world(), result);
    expect_right(whole, result, solve_exactly(lp), options);
  }
  EXPECT_LE(seen[Status::numerical_failure], count / 50);
  EXPECT_GT(std::min(seen[Status::infeasible], seen[Status::unbounded]), count / 10);
}

TEST(RandomLp, AgreesOnWorkingSets) {
  std::map<Status, unsigned> seen;
  unsigned on_working_sets = 0;
  const unsigned count = seeds(world().size() == 1 ? 120 : 24);
  for (unsigned seed = 0; seed < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const SmallLp lp = random_wide_lp(seed);
    const ExactAnswer exact = solve_exactly(lp);
    bool has_sifted = false;
    const Options options{.presolve = seed % 2 == 0};  // It settles many of these by itself.
    expect_answer(lp, exact, world(), options, {.progress = [&](const Progress& progress) {
                    has_sifted |= 2 * progress.columns < std::ssize(lp.cost);
                    return true;
                  }});
    on_working_sets += has_sifted ? 1 : 0;
    ++seen[exact.status];
  }
  EXPECT_GT(on_working_sets, count / 2);
  EXPECT_EQ(seen.size(), 3U);
}

/// The least ‖shift of the rows‖, by coordinate descent on x and on the rows' own values.
double least_row_norm(const SmallLp& lp) {
  Vector x(lp.cost.size());
  Vector activities(lp.rows.size());
  const auto excess = [&](std::size_t i) {
    return activities[i] - std::clamp(activities[i], lp.row_lower[i], lp.row_upper[i]);
  };
  for (double moved = 1; moved > 1e-11;) {
    moved = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      double slope = 0;
      double curvature = 1e-9;
      for (std::size_t i = 0; i < lp.rows.size(); ++i) {
        slope += lp.rows[i][j] * excess(i);
        curvature += lp.rows[i][j] * lp.rows[i][j];
      }
      const double step = std::clamp(x[j] - slope / curvature, lp.lower[j], lp.upper[j]) - x[j];
      x[j] += step;
      for (std::size_t i = 0; i < lp.rows.size(); ++i) activities[i] += step * lp.rows[i][j];
      moved = std::max(moved, std::abs(step));
    }
  }
  double squares = 0;
  for (std::size_t i = 0; i < lp.rows.size(); ++i) squares += excess(i) * excess(i);
  return std::sqrt(squares);
}

/// The constraints on the multipliers: a row for each column, whose shift is that of its cost.
SmallLp dual_constraints(const SmallLp& lp) {
  const double sense = lp.maximize ? -1 : 1;
  SmallLp dual = {.cost = Vector(lp.rows.size())};
  for (std::size_t i = 0; i < lp.rows.size(); ++i) {
    dual.lower.push_back(std::isinf(lp.row_upper[i]) ? 0 : -infinity);
    dual.upper.push_back(std::isinf(lp.row_lower[i]) ? 0 : infinity);
  }
  for (std::size_t j = 0; j < lp.cost.size(); ++j) {
    dual.rows.emplace_back();
    for (const Vector& row : lp.rows) dual.rows.back().push_back(row[j]);
    dual.row_lower.push_back(std::isinf(lp.lower[j]) ? sense * lp.cost[j] : -infinity);
    dual.row_upper.push_back(std::isinf(lp.upper[j]) ? sense * lp.cost[j] : infinity);
  }
  return dual;
}

TEST(RandomLp, IsRepairedByTheLeastSquaresCorrections) {
  const Communicator alone(MPI_COMM_SELF);
  Index doubly_inconsistent = 0;
  for (unsigned seed = world().rank(); seed < seeds(600); seed += world().size()) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const SmallLp lp = random_lp(seed);
    if (solve_exactly(lp).status == Status::optimal) continue;
    Model model = distribute(lp, alone);
    const Result result = solve(model, {.repair = true});
    EXPECT_EQ(to_string(result.status), "repaired");
    const Repair repair = result.repair.value_or(Repair());
    EXPECT_NEAR(repair.correction_norm, least_row_norm(lp), 1e-6);
    EXPECT_NEAR(repair.cost_correction_norm, least_row_norm(dual_constraints(lp)), 1e-6);
    if (repair.correction_norm > 0 && repair.cost_correction_norm > 0) ++doubly_inconsistent;
  }
  EXPECT_GT(world().sum(doubly_inconsistent), 10);
}

}  // namespace
}  // namespace widelp::test
