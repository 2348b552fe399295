#include "normal/ldl/metis.hpp"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <fstream>

namespace widelp::test {
namespace {

Pattern grid_of(Index side) {
  Pattern grid;
  for (Index j = 0; j < side * side; ++j) {
    for (const Index i : {j, j + 1, j + side}) {
      if (i < side * side) grid.rows.push_back(narrow<std::int32_t>(i));
    }
    grid.starts.push_back(std::ssize(grid.rows));
  }
  return grid;
}

TEST(Metis, IsNotCalledWithTooLittleMemory) {
  if (!metis::is_built_in()) GTEST_SKIP() << "this build has no METIS";
  const Pattern graph = graph_of(grid_of(1000), 1000 * 1000);
  rlimit before{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &before), 0);
  rlim_t pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> pages)) GTEST_SKIP() << "there is no /proc";
  constexpr rlim_t room = 50'000'000;  // For the graph, but not for the coarser ones.
  const rlimit tight = {pages * getpagesize() + room, before.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &tight), 0);
  EXPECT_THROW(metis::separate(graph, 0.1), std::bad_alloc);
  ASSERT_EQ(setrlimit(RLIMIT_AS, &before), 0);
}

TEST(Metis, LeavesTheHostsSignalsAndRandomNumbersAlone) {
  if (!metis::is_built_in()) GTEST_SKIP() << "this build has no METIS";
  constexpr Index side = 30;
  const Pattern grid = grid_of(side);

  struct sigaction own = {};
  struct sigaction before = {};
  own.sa_handler = [](int /*signal*/) {};
  ASSERT_EQ(sigaction(SIGTERM, &own, &before), 0);
  srandom(7);
  const long first = random();
  srandom(7);
  const auto sides = metis::separate(graph_of(grid, side * side), 0.1);
  EXPECT_EQ(sides.size(), side * side);
  EXPECT_LE(std::ranges::count(sides, metis::Side::separator), 2 * side);
  EXPECT_EQ(random(), first);
  ASSERT_EQ(sigaction(SIGTERM, &before, &own), 0);
  EXPECT_EQ(own.sa_flags & SA_RESETHAND, 0U);  // A handler that METIS has put back is one-shot.
}

}  // namespace
}  // namespace widelp::test
