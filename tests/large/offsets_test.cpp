#include <gtest/gtest.h>

#include <array>

#include "model/column_matrix.hpp"
#include "parallel/memory.hpp"

namespace widelp::test {
namespace {

TEST(ColumnMatrix, ReachesEntriesPastTwoToTheThirtyOne) {
  if (available_memory() < 6e9) GTEST_SKIP() << "needs 6 GB of free memory";
  constexpr Index rows = 65536;
  constexpr Index full_columns = (Index{1} << 31) / rows;
  constexpr Index short_columns = 100;
  std::vector<Entry> column(rows);
  for (std::int32_t i = 0; i < rows; ++i) column[i] = {i, 1};
  ColumnMatrix matrix(rows);
  matrix.reserve(full_columns + short_columns, full_columns * rows + 2 * short_columns);
  for (Index j = 0; j < full_columns; ++j) matrix.append(column);
  for (std::int32_t k = 0; k < short_columns; ++k) {
    matrix.append(std::array{Entry{k, 1}, Entry{1000 + 2 * k, 1}});
  }
  matrix.slice();
  ASSERT_EQ(matrix.nonzeros(), (Index{1} << 31) + 2 * short_columns);

  std::vector<double> y(rows);
  for (Index i = 0; i < rows; ++i) y[i] = to_double(i);
  std::vector<double> products(ColumnMatrix::tile_columns);
  matrix.tile_products(matrix.tiles() - 1, y, products);
  for (std::int32_t k = 0; k < short_columns; ++k) {
    EXPECT_EQ(products[k], 1000 + 3 * k);
    matrix.copy_column(full_columns + k, column);
    EXPECT_EQ(column, (std::vector<Entry>{{k, 1}, {1000 + 2 * k, 1}}));
  }
}

}  // namespace
}  // namespace widelp::test
