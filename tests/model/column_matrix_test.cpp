// Each tuned kernel against a plain loop over lists of entries.
#include "model/column_matrix.hpp"

#include <gmock/gmock.h>

#include <random>

#include "support/models.hpp"

namespace widelp::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

struct MatrixShape {
  const char* name;
  Index rows;
  Index columns;
  Index shortest;
  Index longest;
  bool all_ones;
};

class ColumnKernels : public testing::TestWithParam<MatrixShape> {
 protected:
  /// Half of the columns are appended after a first re-layout, and some stay plain.
  void SetUp() override {
    const MatrixShape shape = GetParam();
    for (Index j = 0; j < shape.columns; ++j) {
      const Index length = std::uniform_int_distribution(shape.shortest, shape.longest)(random);
      auto& column = plain.emplace_back();
      for (Index k = 0; k < length; ++k) {
        const Range band = even_share(shape.rows, k, length);
        const Index row = std::uniform_int_distribution(band.begin, band.end - 1)(random);
        column.push_back({narrow<std::int32_t>(row), shape.all_ones ? 1 : uniform(random)});
      }
      matrix.append(column);
      if (j == shape.columns / 2 || j == shape.columns - 20) matrix.slice();
    }
  }

  Vector random_vector(Index size, double share_of_zeros = 0) {
    Vector values(size);
    for (double& value : values) {
      value = std::abs(uniform(random)) < share_of_zeros ? 0 : uniform(random);
    }
    return values;
  }

  [[nodiscard]] Vector plain_transposed(const Vector& y) const {
    Vector products(plain.size());
    for (std::size_t j = 0; j < plain.size(); ++j) {
      for (const Entry& entry : plain[j]) products[j] += entry.value * y[entry.row];
    }
    return products;
  }

  [[nodiscard]] Vector plain_product(const Vector& x) const {
    Vector sums(matrix.rows());
    for (std::size_t j = 0; j < plain.size(); ++j) {
      for (const Entry& entry : plain[j]) sums[entry.row] += entry.value * x[j];
    }
    return sums;
  }

  std::mt19937_64 random{static_cast<std::uint64_t>(world().rank()) + 1};
  std::uniform_real_distribution<double> uniform{-1, 1};
  std::vector<std::vector<Entry>> plain;
  ColumnMatrix matrix{GetParam().rows};
};

TEST_P(ColumnKernels, ColumnsSurviveTheRelayoutExactly) {
  std::vector<Entry> column;
  for (Index j = 0; j < matrix.columns(); ++j) {
    matrix.copy_column(j, column);
    ASSERT_EQ(column, plain[j]) << "column " << j;
  }
}

TEST_P(ColumnKernels, TransposedProduct) {
  const Vector y = random_vector(matrix.rows());
  Vector products(matrix.columns());
  matrix.multiply_transposed(y, products);
  EXPECT_THAT(products, Pointwise(DoubleNear(1e-12), plain_transposed(y)));
}

TEST_P(ColumnKernels, ProductWithDenseAndSparseVectors) {
  for (const double share_of_zeros : {0.0, 0.9}) {
    const Vector x = random_vector(matrix.columns(), share_of_zeros);
    Vector sums(matrix.rows());
    matrix.add_product(x, sums);
    EXPECT_THAT(sums, Pointwise(DoubleNear(1e-11), plain_product(x)));
  }
}

TEST_P(ColumnKernels, NormalProduct) {
  const Vector y = random_vector(matrix.rows());
  const Vector weights = random_vector(matrix.columns());
  Vector weighted = plain_transposed(y);
  for (Index j = 0; j < matrix.columns(); ++j) weighted[j] *= weights[j];
  Vector sums(matrix.rows());
  matrix.add_normal_product(weights, y, sums);
  EXPECT_THAT(sums, Pointwise(DoubleNear(1e-10), plain_product(weighted)));
}

TEST_P(ColumnKernels, ReflectedStep) {
  const Index n = matrix.columns();
  const Vector y = random_vector(matrix.rows());
  const Vector products = plain_transposed(y);
  // By position. The second half rests at zero, so that whole groups have nothing to add.
  Vector x = random_vector(n);
  const Vector cost = random_vector(n);
  const Vector step = random_vector(n);
  const Vector anchor = random_vector(n);
  Vector lower(n, -0.5);
  Vector upper(n, infinity);
  for (Index k = n / 2; k < n; ++k) x[k] = lower[k] = upper[k] = 0;

  Vector projected(n);
  Vector moved(n);
  Vector reflected(n);  // By column.
  for (Index k = 0; k < n; ++k) {
    const Range tile = matrix.tile(k / ColumnMatrix::tile_columns);
    const Index j = matrix.stored_column(tile, k - tile.begin);
    projected[k] = std::clamp(x[k] - 0.3 * step[k] * (cost[k] - products[j]), lower[k], upper[k]);
    reflected[j] = 2 * projected[k] - x[k];
    moved[k] = 0.75 * reflected[j] + 0.25 * anchor[k];
  }
  std::vector<ColumnMatrix::RowPair> rows(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) rows[i] = {y[i], 1};
  Vector kept(n);
  matrix.reflect({cost.data(), lower.data(), upper.data(), step.data(), anchor.data(), x.data(),
                  kept.data(), 0.3, 0.25},
                 rows);
  Vector sums(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) sums[i] = rows[i].sum - 1;
  EXPECT_THAT(kept, Pointwise(DoubleNear(1e-12), projected));
  EXPECT_THAT(x, Pointwise(DoubleNear(1e-12), moved));
  EXPECT_THAT(sums, Pointwise(DoubleNear(1e-10), plain_product(reflected)));
}

TEST_P(ColumnKernels, WeightedSquares) {
  const Vector weights = random_vector(matrix.rows());
  Vector squares(matrix.columns());
  for (Index t = 0; t < matrix.tiles(); ++t) {
    matrix.tile_squares(t, weights, std::span(squares).subspan(matrix.tile(t).begin));
  }
  for (auto& column : plain) {
    for (Entry& entry : column) entry.value *= entry.value;
  }
  EXPECT_THAT(squares, Pointwise(DoubleNear(1e-12), plain_transposed(weights)));
}

TEST_P(ColumnKernels, SievePassesTheColumnsWithinTheCutoff) {
  const Vector y = random_vector(matrix.rows());
  const Vector products = plain_transposed(y);
  for (Index t = 0; t < matrix.tiles(); ++t) {
    const Range tile = matrix.tile(t);
    // Each column scores −1 or 1 by a rule of its own number, or has no score.
    std::vector<float> offsets;
    std::vector<float> factors;
    std::vector<Index> expected;
    for (Index position = 0; position < tile.size(); ++position) {
      const Index j = matrix.stored_column(tile, position);
      const float side = j % 2 == 0 ? 1 : -1;
      offsets.push_back(static_cast<float>(products[j]) + (j % 11 == 0 ? -side : side));
      factors.push_back(j % 5 == 0 ? NAN : side);
      if (j % 11 == 0 && j % 5 != 0) expected.push_back(j);
    }
    std::vector<ColumnMatrix::Passed> passed(tile.size());
    passed.resize(matrix.sieve_tile(t, y, {offsets.data(), factors.data(), 0}, passed));
    std::vector<Index> found;
    for (const auto [position, product] : passed) {
      found.push_back(matrix.stored_column(tile, position));
      EXPECT_NEAR(product, products[found.back()], 1e-12);
    }
    EXPECT_EQ(found, expected);
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, ColumnKernels,
                         testing::Values(MatrixShape{"sparse", 100, 9000, 0, 15, false},
                                         MatrixShape{"ones", 100, 3000, 0, 15, true},
                                         MatrixShape{"wide_indices", 66000, 1500, 1, 6, false},
                                         MatrixShape{"last_short_index", 65536, 1500, 1, 6, true},
                                         MatrixShape{"dense_columns", 400, 100, 200, 300, false},
                                         MatrixShape{"dense", 45, 5000, 45, 45, false},
                                         MatrixShape{"short_dense", 10, 5000, 10, 10, false},
                                         MatrixShape{"no_columns", 5, 0, 0, 0, false}),
                         [](const auto& shape) { return shape.param.name; });

TEST(Canonicalize, SortsSumsAndDropsZeros) {
  std::vector<Entry> column = {{4, 1}, {2, 3}, {4, -1}, {0, 5}, {2, 4}};
  canonicalize(column);
  EXPECT_EQ(column, (std::vector<Entry>{{0, 5}, {2, 7}}));
}

}  // namespace
}  // namespace widelp::test
