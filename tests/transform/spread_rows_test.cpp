#include "model/spread_rows.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "certify/optimality.hpp"
#include "normal/ldl/ordering.hpp"
#include "support/models.hpp"
#include "tasks/solve.hpp"
#include "transform/blocks/graph_cut.hpp"
#include "transform/blocks/split.hpp"

namespace widelp {
namespace {

using test::world;

/// Periods with a demand for each good, which is bought or else made under a capacity that all
/// periods share. The capacities are dense columns, and a budget of purchases is a heavy row.
struct Blueprint {
  static constexpr int periods = 240;
  static constexpr int goods = 3;
  static constexpr int rows = 2 * goods * periods + 1;

  bool has_stocks = false;  ///< They make one chain of the periods.
  bool is_shuffled = false;

  [[nodiscard]] Model model(RowLayout layout) const {
    std::mt19937 random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp): all ranks draw alike.
    const auto uniform = [&](double a, double b) {
      return std::uniform_real_distribution(a, b)(random);
    };
    std::vector<std::int32_t> row(rows);
    std::iota(row.begin(), row.end(), 0);
    if (is_shuffled) std::ranges::shuffle(row, random);
    const auto demand = [&](int t, int g) { return row[2 * (goods * t + g)]; };
    const auto limit = [&](int t, int g) { return row[2 * (goods * t + g) + 1]; };

    Model made(world(), rows);
    made.row_lower.assign(rows, -infinity);
    made.row_upper[row.back()] = 500;
    std::vector<std::pair<double, std::vector<Entry>>> columns(goods, {periods, {}});
    for (int t = 0; t < periods; ++t) {
      for (int g = 0; g < goods; ++g) {
        made.row_lower[demand(t, g)] = made.row_upper[demand(t, g)] = uniform(1, 9);
        columns[g].second.push_back({limit(t, g), -uniform(0.5, 1)});
        columns.push_back({uniform(1, 2), {{demand(t, g), 1}, {limit(t, g), 1}}});
        columns.push_back({uniform(4, 6), {{demand(t, g), 1}, {row.back(), 1}}});
        columns.push_back({0.5, {{demand(t, g), 1}, {demand(t, (g + 1) % goods), -1}}});
        if (has_stocks && t > 0)
          columns.push_back({0.1, {{demand(t, g), 1}, {demand(t - 1, g), -1}}});
      }
    }
    if (is_shuffled) std::ranges::shuffle(columns, random);
    const Range own = even_share(std::ssize(columns), world().rank(), world().size());
    for (Index j = own.begin; j < own.end; ++j) {
      canonicalize(columns[j].second);
      made.add_column(columns[j].first, 0, infinity, columns[j].second);
    }
    made.number_columns();
    lay_out_rows(made, layout);
    return made;
  }
};

Vector held_part(const Model& model, const Vector& all) {
  return {all.begin() + model.held_rows().begin, all.begin() + model.held_rows().end};
}

Point some_point(const Model& model) {
  Point point;
  for (Index j = 0; j < model.local_columns(); ++j)
    point.x.push_back(to_double((model.first_column + j) % 7) / 3);
  for (Index i = model.held_rows().begin; i < model.held_rows().end; ++i)
    point.y.push_back(std::sin(to_double(i)));
  return point;
}

class SpreadRows : public testing::TestWithParam<Blueprint> {
  void SetUp() override {
    if (world().size() == 1) GTEST_SKIP() << "one rank has all rows";
    if (!has_sparse_cholesky() || !has_graph_partitioner()) GTEST_SKIP() << "no CAMD or Scotch";
  }
};

TEST_P(SpreadRows, AreMeasuredAsWholeOnesAre) {
  const Model whole = GetParam().model(RowLayout::whole);
  const Model spread = GetParam().model(RowLayout::spread);
  const Result expected = evaluate(whole, some_point(whole));
  const Result result = evaluate(spread, some_point(spread));
  for (const auto figure : {&Quality::objective, &Quality::dual_objective, &Quality::gap,
                            &Quality::primal_residual, &Quality::dual_residual}) {
    EXPECT_NE(expected.quality.*figure, 0);
    EXPECT_NEAR(result.quality.*figure / expected.quality.*figure, 1, 1e-12);
  }
  EXPECT_EQ(result.row_activities, held_part(spread, expected.row_activities));
  EXPECT_EQ(result.row_duals, held_part(spread, expected.row_duals));
}

TEST_P(SpreadRows, FallIntoEvenBlocksWithASmallBorder) {
  const Model spread = GetParam().model(RowLayout::spread);
  const Partition partition = find_partition(spread, [] {});
  EXPECT_EQ(partition.dense_columns, Blueprint::goods);
  EXPECT_LE(partition.linking_rows, 1 + 4 * Blueprint::goods * (world().size() - 1));
  const DerivedModel split = split_model(spread, partition, [] {});
  EXPECT_LT(to_double(split.model.rows()), 1.2 * Blueprint::rows / world().size());
  EXPECT_EQ(world().sum(split.model.row_space.local_rows) + partition.linking_rows,
            Blueprint::rows);
  EXPECT_EQ(split.model.total_nonzeros, spread.total_nonzeros);

  const Point point = some_point(spread);
  const Point back = split.restore(split.derive(point));
  EXPECT_EQ(back.x, point.x);
  EXPECT_EQ(back.y, point.y);
}

TEST_P(SpreadRows, StaySpreadOnTheWayToAnOptimumOfTheWholeModel) {
  Model spread = GetParam().model(RowLayout::spread);
  bool was_whole = false;
  const auto watch = [&](const Progress& /*progress*/) {
    was_whole |= !spread.is_spread();
    return true;
  };
  const Result result = solve(spread, {}, {.progress = watch});
  EXPECT_EQ(result.status, Status::optimal);
  EXPECT_FALSE(was_whole);
  const Point point = {result.x, world().gather_joined<double>(result.row_duals)};
  EXPECT_TRUE(meets(measure(GetParam().model(RowLayout::whole), point), 1e-8));
}

TEST_P(SpreadRows, AreWholeOnlyWhileAnotherMethodRuns) {
  Model spread = GetParam().model(RowLayout::spread);
  const Vector before = spread.row_upper;
  const Result result = solve(spread, {.method = Method::pdhg, .iteration_limit = 2});
  EXPECT_EQ(result.status, Status::iteration_limit);
  EXPECT_EQ(result.row_duals.size(), before.size());
  EXPECT_EQ(spread.row_upper, before);
}

INSTANTIATE_TEST_SUITE_P(, SpreadRows,
                         testing::Values(Blueprint{false, false}, Blueprint{false, true},
                                         Blueprint{true, false}, Blueprint{true, true}),
                         [](const auto& plan) {
                           return std::string(plan.param.has_stocks ? "Chain" : "Blocks") +
                                  (plan.param.is_shuffled ? "Shuffled" : "InOrder");
                         });

}  // namespace
}  // namespace widelp
