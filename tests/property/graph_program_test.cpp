#include "methods/simplex/graph_program.hpp"

#include <gtest/gtest.h>

#include "model/vector_math.hpp"
#include "property/exact_lp.hpp"

namespace widelp::test {
namespace {

struct RandomGraph {
  std::vector<GraphProgram::Column> columns;
  SmallLp lp;
};

/// A flow, a graph with signs, or one with gains. The sides of every fifth seed may be out of
/// reach.
RandomGraph random_graph(unsigned seed) {
  Dice dice(seed);
  const int rows = dice.roll(1, 12);
  const int count = dice.roll(1, 5 * rows);
  const auto entry = [&](double in_a_flow) {
    if (seed % 3 == 0) return in_a_flow;
    return (2.0 * dice.roll(0, 1) - 1) * (seed % 3 == 1 ? 1 : dice.roll(2, 3));
  };
  RandomGraph graph;
  SmallLp& lp = graph.lp;
  lp.rows.assign(rows + 1, Vector(count));  // With the ground, for now.
  Vector inside;
  for (int j = 0; j < count; ++j) {
    const std::vector<int> ends = dice.permutation(rows + 1);
    Edge edge = {{ends[0], ends[1]}, {entry(1), entry(-1)}};
    for (const int end : {0, 1}) {
      if (ends[end] == rows) edge.entries.at(end) = 0;
      lp.rows[ends[end]][j] = edge.entries.at(end);
    }
    const auto [lower, upper] = dice.bounds_around(0);
    edge.cost = dice.roll(upper < infinity ? -5 : 0, lower > -infinity ? 5 : 0);
    if (seed % 7 == 0) edge.cost += dice.roll(-1, 1);
    inside.push_back(clip(dice.roll(-2, 2), lower, upper));
    graph.columns.push_back({edge, lower, upper});
    lp.cost.push_back(edge.cost);
    lp.lower.push_back(lower);
    lp.upper.push_back(upper);
  }
  lp.rows.pop_back();
  for (const Vector& row : lp.rows)
    lp.row_lower.push_back(dot(row, inside) + (seed % 5 == 0 ? dice.roll(-1, 1) : 0));
  lp.row_upper = lp.row_lower;
  return graph;
}

void expect_optimum(const SmallLp& lp, const GraphProgram& program, double objective) {
  const Vector x = program.values();
  const std::span y = program.multipliers();
  EXPECT_NEAR(dot(lp.cost, x), objective, 1e-8);
  for (std::size_t i = 0; i < y.size(); ++i) EXPECT_NEAR(dot(lp.rows[i], x), lp.row_lower[i], 1e-9);
  for (std::size_t j = 0; j < x.size(); ++j) {
    double reduced_cost = lp.cost[j];
    for (std::size_t i = 0; i < y.size(); ++i) reduced_cost -= lp.rows[i][j] * y[i];
    const double supported = std::abs(reduced_cost) < 1e-8 ? clip(x[j], lp.lower[j], lp.upper[j])
                             : reduced_cost > 0            ? lp.lower[j]
                                                           : lp.upper[j];
    EXPECT_NEAR(x[j], supported, 1e-9);
  }
}

TEST(GraphProgram, AgreesWithRationalArithmeticAsItsColumnsComeInTurn) {
  int optima = 0;
  for (unsigned seed = 0; seed < 1500; ++seed) {
    SCOPED_TRACE(seed);
    const auto [columns, lp] = random_graph(seed);
    GraphProgram program(lp.row_lower, Vector(lp.rows.size(), seed % 4));
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (j % 8 == 7) program.optimize(1e-9, seed % 20);
      program.add(columns[j]);
    }
    const bool is_optimal = program.optimize(1e-9, 1000) == GraphProgram::End::optimal;
    const ExactAnswer exact = solve_exactly(lp);
    ASSERT_EQ(is_optimal, exact.status == Status::optimal);
    if (is_optimal) expect_optimum(lp, program, exact.objective);
    optima += is_optimal ? 1 : 0;
  }
  EXPECT_GT(optima, 1000);
  EXPECT_LT(optima, 1450);
}

}  // namespace
}  // namespace widelp::test
