// How blocks are found and redistributed to the ranks, and that their factor is exact.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "normal/ldl/metis.hpp"
#include "normal/normal_equations.hpp"
#include "normal/test_system.hpp"
#include "normal/whole_order.hpp"

namespace widelp::test {
namespace {

struct Structure {
  Index blocks;
  Index block_rows;
  Index linking_rows = 0;
  Index dense_columns = 0;
  bool chained = false;  ///< Each block shares a column with the next.

  [[nodiscard]] Index rows() const { return blocks * block_rows + linking_rows; }
};

/// A matrix of that structure, with its rows and columns shuffled.
class Shuffled {
 public:
  explicit Shuffled(Structure shape) : system(shape.rows()), row_(shape.rows()) {
    std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same on every rank.
    std::iota(row_.begin(), row_.end(), 0);
    std::ranges::shuffle(row_, random);
    const Index local = shape.blocks * shape.block_rows;
    const auto below = [&](Index count) { return static_cast<Index>(random() % count); };
    for (Index i = 0; i < local; ++i) {
      const Index top = i - i % shape.block_rows;
      add({i});
      for (int k = 0; k < 3; ++k) {
        std::vector rows = {i, top + (i + k + 1) % shape.block_rows};
        if (shape.linking_rows > 0) rows.push_back(local + below(shape.linking_rows));
        add(rows);
      }
      if (shape.chained && i == top && i > 0) add({i - 1, i});
    }
    for (Index k = 0; k < shape.dense_columns; ++k) {
      std::vector<Index> rows;
      for (Index i = k % 2; i < shape.rows(); i += 2) rows.push_back(i);
      add(rows);
    }
    std::ranges::shuffle(columns, random);
    system.append(columns);
  }

  /// Checks that no short column joins the blocks of two ranks.
  Layout layout() {
    constexpr double uses = 1000;
    NormalMatrix matrix(world(), system.block());
    matrix.update(system.local_weights(), system.shifts);
    const DenseColumns dense = choose_dense_columns(matrix.extent(), 0);
    const Ties ties(matrix, dense);
    std::optional<Layout> found = find_blocks(matrix, dense, ties);
    if (!found) {
      WholeOrder whole;
      whole.follow(matrix, ties, uses);
      whole.improve(matrix.poller(), uses);
      found = {dense, whole.cut().owners, whole.tree().order};
    }
    for (const Column& column : columns) {
      if (std::ssize(column) > dense.threshold) continue;
      std::set<int> owners;
      for (const Entry& entry : column) owners.insert(found->owners[entry.row]);
      owners.erase(Layout::shared);
      EXPECT_LE(owners.size(), 1);
    }
    return *found;
  }

  /// The residual that a solve leaves. With a tolerance of 1, no refinement hides a wrong factor.
  double residual(NormalEquations& equations, double tolerance) {
    equations.update(system.local_weights(), system.shifts);
    const Vector rhs = system.product(system.random_vector());
    Vector d(rhs.size());
    equations.solve(rhs, d, tolerance);
    EXPECT_EQ(equations.back_end(), "blocks");
    return system.residual(rhs, d);
  }

  System system;
  std::vector<Column> columns;

 private:
  void add(const std::vector<Index>& rows) {
    Column& column = columns.emplace_back();
    for (const Index i : rows) column.push_back({row_[i], system.uniform()});
    canonicalize(column);
  }

  std::vector<std::int32_t> row_;
};

void expect_even(const Layout& layout) {
  for (int rank = 0; rank < world().size(); ++rank)
    EXPECT_LT(std::ranges::count(layout.owners, rank),
              1.3 * to_double(layout.rows()) / world().size());
}

class Blocks : public testing::Test {
  void SetUp() override {
    if (std::ranges::count(built_in_back_ends(), "blocks") == 0) GTEST_SKIP() << "no CAMD";
  }
};

TEST_F(Blocks, AreFoundBehindDenseColumnsAndLinkingRows) {
  const Layout layout =
      Shuffled({.blocks = 300, .block_rows = 8, .linking_rows = 5, .dense_columns = 4}).layout();
  EXPECT_EQ(layout.dense_columns.count, 4);
  EXPECT_EQ(layout.border(), 9);
  expect_even(layout);
}

TEST_F(Blocks, OfOneRowNeedNoOrdering) {
  const Layout layout = Shuffled({.blocks = 3000, .block_rows = 1, .linking_rows = 60}).layout();
  EXPECT_LE(layout.border(), 60);
  EXPECT_TRUE(layout.order.empty());
  expect_even(layout);
}

TEST_F(Blocks, AreCutOutOfAChain) {
  if (!metis::is_built_in()) GTEST_SKIP() << "no METIS";
  const Layout layout = Shuffled({.blocks = 500, .block_rows = 6, .chained = true}).layout();
  EXPECT_LE(layout.border(), 16 * (world().size() - 1));
  expect_even(layout);
}

TEST_F(Blocks, HaveAnExactFactor) {
  for (const Structure shape : {Structure{3000, 1, 60, 0},
                                {2000, 1, 10, 3},
                                {200, 9, 0, 40},
                                {300, 6, 5, 4, true},
                                {20, 70, 150, 2},
                                {1500, 1, 400, 140},
                                {30, 100, 150, 0, true},
                                {10, 300, 900, 3},
                                {1, 900, 0, 0}}) {
    Shuffled model(shape);
    NormalEquations equations(world(), model.system.block(), {.solver = LinearSolver::blocks});
    for (const double share : {1.0, 0.9, 0.3}) {
      for (double& shift : model.system.shifts) shift = 1e-2 * (2 + model.system.uniform());
      model.system.draw_zero_one_weights(share);
      EXPECT_LE(model.residual(equations, 1), 1e-9) << shape.blocks << " blocks";
    }
  }
}

TEST_F(Blocks, AreChosenWhereTheyPay) {
  for (const Structure shape : {Structure{20000, 1, 100, 0}, {500, 8, 0, 5, true}}) {
    Shuffled model(shape);
    NormalEquations equations(world(), model.system.block(), {});
    EXPECT_LE(model.residual(equations, 1), 1e-9);
    EXPECT_LT(equations.work(), 2000 * shape.rows());
  }
}

// As at an optimum: the dense columns are basic, and some rows have no other column that is.
TEST_F(Blocks, MayBeSingularWithoutTheDenseColumns) {
  Shuffled model({.blocks = 300, .block_rows = 5, .dense_columns = 6});
  const auto is_bare = [](const Entry& entry) { return entry.row < 6; };
  for (std::size_t j = 0; j < model.columns.size(); ++j) {
    const Column& column = model.columns[j];
    model.system.weights[j] =
        column.size() < 10 && std::ranges::any_of(column, is_bare) ? 1e-10 : 1e10;
  }
  NormalEquations equations(world(), model.system.block(), {.solver = LinearSolver::blocks});
  EXPECT_LE(model.residual(equations, 1), 1e-6);
  EXPECT_LE(model.residual(equations, 1e-12), 1e-12);
}

}  // namespace
}  // namespace widelp::test
