#include "widelp/option_table.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace widelp {
namespace {

TEST(OptionTable, TakesAProgramsSpellings) {
  Options options{.iteration_limit = 5};
  set_option(options, "method", "cone_a");
  set_option(options, "working_set", "false");
  set_option(options, "repair", "on");
  set_option(options, "iteration-limit", "inf");
  EXPECT_EQ(options.method, Method::cone_a);
  EXPECT_FALSE(options.working_set);
  EXPECT_TRUE(options.repair);
  EXPECT_EQ(options.iteration_limit, Options().iteration_limit);
}

TEST(OptionTable, ChangesNothingWhenItRefuses) {
  Options options;
  for (const char* value : {"nan", "-1"}) {
    EXPECT_THAT([&] { set_option(options, "time_limit", value); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("the time limit must be")));
  }
  EXPECT_THROW(set_option(options, "time_limit", "1e_5"), Error);
  EXPECT_EQ(options.time_limit, infinity);
}

TEST(OptionTable, OffersEveryMethod) {
  Options options;
  const Option method = option_table(options).front().options.front();
  for (const MethodInfo& info : methods()) {
    const std::string name(info.name);
    EXPECT_THAT(method.help, testing::HasSubstr(name));
    method.binding.set(name);
    EXPECT_EQ(options.method, info.method);
    EXPECT_EQ(method.binding.get(), Setting(name));
  }
}

}  // namespace
}  // namespace widelp
