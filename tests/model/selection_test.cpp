#include "model/selection.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "support/models.hpp"

namespace widelp::test {
namespace {

void expect_least_keys(const std::vector<Index>& quotas) {
  constexpr Index count = 3000;
  const auto key = [](Index j,
                      Index group) {  // Many tie, and in the last group the first are best.
    return Selection::key_of(to_double(group == 4 ? j / 4 : (j * 37 + group) % 101 - 50), j);
  };
  const Range own = even_share(count, world().rank(), world().size());
  Selection selection(quotas);
  std::vector<std::pair<Index, Index>> expected;
  for (Index group = 0; group < std::ssize(quotas); ++group) {
    std::vector<std::pair<Selection::Key, Index>> all;
    for (Index j = 0; j < count; ++j) all.emplace_back(key(j, group), j);
    std::ranges::sort(all);
    all.resize(std::min(count, quotas[group]));
    for (const auto& [its_key, j] : all) {
      if (j >= own.begin && j < own.end) expected.emplace_back(j, group);
    }
    for (Index j = own.begin; j < own.end; ++j) selection.offer(key(j, group), j, group);
  }
  std::vector<std::pair<Index, Index>> chosen;
  for (const auto& one : selection.close(world())) chosen.emplace_back(one.column, one.group);
  std::ranges::sort(chosen);
  std::ranges::sort(expected);
  EXPECT_EQ(chosen, expected);
}

TEST(Selection, ChoosesTheLeastKeysOfAllRanksInEachGroup) {
  expect_least_keys({3, 0, 1, 5000, 700});
  expect_least_keys({3, 0, 1, 16, 7});
  expect_least_keys({400});
}

}  // namespace
}  // namespace widelp::test
