#include "normal/cost_estimate.hpp"

#include <gtest/gtest.h>

#include <functional>
#include <random>

#include "normal/cost.hpp"
#include "normal/ldl/ordering.hpp"
#include "support/models.hpp"

namespace widelp::test {
namespace {

constexpr std::int32_t sampled_model_rows = 20'000;

/// The flops estimated for columns of `length` entries each, in the rows `row_of(column, draw)`.
double estimated_flops(Index columns, int length,
                       const std::function<Index(Index, Index)>& row_of) {
  Model model(world(), sampled_model_rows);
  const Range own = even_share(columns, world().rank(), world().size());
  std::minstd_rand random;
  random.discard(own.begin * length);
  std::vector<Entry> column;
  for (Index j = own.begin; j < own.end; ++j) {
    column.resize(length);
    for (Entry& entry : column)
      entry = {narrow<std::int32_t>(row_of(j, narrow<Index>(random()))), 1};
    canonicalize(column);
    model.add_column(0, 0, 1, column);
  }
  model.number_columns();
  return estimate_factor(model).cost / cost::dense_flop;
}

TEST(CostEstimate, FindsTheFactorOfATangleAndOfBlocks) {
  if (!has_sparse_cholesky()) GTEST_SKIP() << "this build lacks CAMD";
  const auto dense = [](double rows) { return rows * rows * rows / 3; };
  const double tangle = estimated_flops(
      40'000, 10, [](Index /*j*/, Index draw) { return draw % sampled_model_rows; });
  EXPECT_GT(tangle, dense(sampled_model_rows) / 8);
  EXPECT_LT(tangle, dense(sampled_model_rows) * 1.1);

  const double blocks =
      estimated_flops(40'000, 10, [](Index j, Index draw) { return j % 200 * 100 + draw % 100; });
  EXPECT_GT(blocks, 200 * dense(100) / 8);
  EXPECT_LT(blocks, 200 * dense(100) * 2);

  // A few dense columns belong in a border.
  EXPECT_EQ(
      estimated_flops(100, 2000, [](Index /*j*/, Index draw) { return draw % sampled_model_rows; }),
      0);
}

}  // namespace
}  // namespace widelp::test
