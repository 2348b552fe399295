#include "normal/square_system.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "support/models.hpp"

namespace widelp::test {
namespace {

// A discounted walk on a ring, with shuffled states, whose rows and columns have their own units.
TEST(SquareSystem, GivesEveryUnknownItsDigitsInAnyUnits) {
  constexpr std::int32_t states = 2000;
  std::mt19937_64 random(1);
  const auto unit = [&] { return std::pow(10, std::uniform_real_distribution(-4.0, 4.0)(random)); };
  Vector row_units(states);
  Vector column_units(states);
  std::ranges::generate(row_units, unit);
  std::ranges::generate(column_units, unit);
  std::vector<std::int32_t> place(states);
  std::iota(place.begin(), place.end(), 0);
  std::ranges::shuffle(place, random);

  std::vector<std::vector<Entry>> columns(states);
  Vector sides(states);  // For a solution of ones in the walk's own units, like the costs.
  Vector costs(states);
  for (std::int32_t state = 0; state < states; ++state) {
    const std::int32_t j = place[state];
    for (const auto& [ahead, a] : {Entry{0, 1}, {1, -0.5}, {7, -0.3}, {states - 20, -0.18}}) {
      const std::int32_t i = place[(state + ahead) % states];
      columns[j].push_back({i, a * row_units[i] * column_units[j]});
      sides[i] += a * row_units[i];
      costs[j] += a * column_units[j];
    }
    std::ranges::sort(columns[j], {}, &Entry::row);
  }

  SquareSystem system(world(), columns);
  Vector x(states);
  Vector y(states);
  ASSERT_TRUE(system.solve(sides, x, 0, [] {}));
  ASSERT_TRUE(system.solve_transposed(costs, y, 0, [] {}));
  for (std::int32_t k = 0; k < states; ++k) {
    ASSERT_NEAR(x[k] * column_units[k], 1, 1e-9);
    ASSERT_NEAR(y[k] * row_units[k], 1, 1e-9);
  }
  // A rough solve may end a bout just short of its aim, and then need little more.
  for (double share = 0.9; share > 1e-4; share *= 0.8) {  // NOLINT(*-float-loop-counter)
    std::ranges::fill(y, 0);
    ASSERT_TRUE(system.solve_transposed(costs, y, share, [] {})) << share;
  }
}

}  // namespace
}  // namespace widelp::test
