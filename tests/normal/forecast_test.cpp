#include "normal/forecast.hpp"

#include <gtest/gtest.h>

#include <functional>

namespace widelp::test {
namespace {

/// What is spent on a method whose infeasibilities go so, against a rival that costs 1000.
int spent_on(const std::function<int(int spent)>& infeasibilities) {
  Forecast forecast(1000);
  int spent = 0;
  while (infeasibilities(spent) > 0 && forecast.is_promising(spent, infeasibilities(spent)))
    ++spent;
  return spent;
}

TEST(Forecast, LetsAQuickMethodEndThoughItStartsBadly) {
  EXPECT_EQ(spent_on([](int spent) { return 300 - spent; }), 300);
  EXPECT_EQ(spent_on([](int spent) { return std::min(100 + 5 * spent, 240 - 2 * spent); }), 120);
}

TEST(Forecast, LetsOneEndThatHasCostMoreThanItsRivalButIsNearlyDone) {
  EXPECT_EQ(spent_on([](int spent) { return (1200 - spent) * (1200 - spent) * (1200 - spent); }),
            1200);
}

TEST(Forecast, SpendsLittleOnASlowOrStalledOne) {
  EXPECT_LT(spent_on([](int spent) { return 5000 - spent; }), 60);
  EXPECT_LT(spent_on([](int spent) { return std::max(300 - 3 * spent, 200); }), 150);
}

}  // namespace
}  // namespace widelp::test
