#include "model/column_names.hpp"

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace widelp::test {
namespace {

TEST(ColumnNames, GivesBackEachName) {
  std::mt19937 random(1);
  std::vector<std::string> plain = {"x1", "x10", "x1", "", "x", std::string(300, 'a')};
  // Each further name keeps a random part of the one before.
  for (int k = 0; k < 500; ++k) {
    std::string name = plain.back().substr(0, random() % 400);
    for (auto added = random() % 200; added > 0; --added) name += static_cast<char>(random());
    plain.push_back(name);
  }
  ColumnNames names;
  for (const std::string& name : plain) names.push_back(name);
  ASSERT_EQ(names.size(), std::ssize(plain));
  for (Index j = 0; j < names.size(); ++j) EXPECT_EQ(names[j], plain[j]) << "name " << j;
}

}  // namespace
}  // namespace widelp::test
