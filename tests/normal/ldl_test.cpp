// The sparse factor, against dense arithmetic on random graphs.
#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <thread>

#include "normal/ldl/ordering.hpp"
#include "normal/normal_equations.hpp"
#include "normal/test_system.hpp"
#include "parallel/stopped.hpp"

namespace widelp::test {
namespace {

Pattern random_graph(Node nodes, Index edges, std::mt19937_64& random) {
  Pattern triangle = collect(nodes, [&, seed = random()](auto add) {
    std::mt19937_64 again(seed);
    for (Index k = 0; k < edges; ++k) {
      const auto from = static_cast<Node>(again() % nodes);
      add(from, static_cast<Node>(again() % nodes));
    }
  });
  return graph_of(triangle, nodes);
}

/// The entries below each diagonal, by elimination in a table.
std::vector<Node> counts_by_table(const Pattern& graph, const std::vector<Node>& order) {
  const Node n = graph.columns();
  const std::vector<Node> places = places_in(order);
  std::vector<std::vector<bool>> filled(n, std::vector<bool>(n));
  for (Node j = 0; j < n; ++j) {
    for (const Node i : graph.column(j)) filled[places[j]][places[i]] = true;
  }
  std::vector<Node> counts(n);
  for (Node k = 0; k < n; ++k) {
    for (Node j = k + 1; j < n; ++j) {
      counts[k] += filled[k][j] ? 1 : 0;
      for (Node i = j + 1; i < n && filled[k][j]; ++i) filled[j][i] = filled[j][i] || filled[k][i];
    }
  }
  return counts;
}

TEST(EliminationTree, CountsTheFillOfItsOrder) {
  std::mt19937_64 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test must repeat.
  for (const Index edges : {0, 20, 60, 100, 400}) {
    const Pattern graph = random_graph(80, edges, random);
    std::vector<Node> order = natural_order(graph.columns());
    std::ranges::shuffle(order, random);
    const EliminationTree tree(graph, order);
    EXPECT_EQ(tree.below, counts_by_table(graph, tree.order));
    EXPECT_TRUE(std::ranges::is_permutation(tree.below, counts_by_table(graph, order)));
  }
}

TEST(Ldl, IsExactForEveryDensityAndWidth) {
  if (!has_sparse_cholesky()) GTEST_SKIP() << "no CAMD in this build";
  struct Case {
    Index rows, columns, length, window, long_columns;
  };
  for (const auto [rows, columns, length, window, long_columns] : {Case{7, 10, 2, 7, 0},
                                                                   {400, 300, 2, 400, 0},
                                                                   {900, 2000, 3, 30, 0},
                                                                   {900, 2000, 2, 10, 60},
                                                                   {700, 3000, 6, 700, 0},
                                                                   {1500, 4000, 3, 200, 10}}) {
    System system(rows);
    std::ranges::fill(system.shifts, 1e-2);
    system.append_random({.columns = columns, .length = length, .window = window});
    system.append_random({.columns = long_columns, .length = 40, .window = 60});
    for (const LinearSolver solver : {LinearSolver::sparse, LinearSolver::blocks}) {
      NormalEquations equations(world(), system.block(), {.solver = solver});
      equations.update(system.local_weights(), system.shifts);
      const Vector rhs = system.product(system.random_vector());
      Vector d(rhs.size());
      equations.solve(rhs, d, 1);  // No refinement hides a wrong factor then.
      EXPECT_LE(system.residual(rhs, d), 1e-9) << rows << " rows, columns of " << length;
    }
  }
}

TEST(Poller, StopsWithoutWaitingForWorkThatRunsAside) {
  const auto has_begun = std::make_shared<std::atomic<bool>>();
  const auto has_ended = std::make_shared<std::atomic<bool>>();
  Poller poller(world(), [&](double /*seconds*/) {
    if (world().all(*has_begun)) throw Stopped();
  });
  const auto endless = [has_begun, has_ended](const Poller::Flag& is_abandoned) {
    *has_begun = true;
    while (!is_abandoned) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return has_ended->exchange(true);
  };
  EXPECT_THROW(poller.run_aside(1 / cost::seconds, endless), Stopped);
  while (!*has_ended) std::this_thread::yield();
}

}  // namespace
}  // namespace widelp::test
