#include "parallel/communicator.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/models.hpp"

namespace widelp::test {
namespace {

using testing::Each;
using testing::StrEq;
using testing::ThrowsMessage;

TEST(Communicator, ReducesShortAndLongVectors) {
  const int ranks = world().size();
  for (const int length : {1, 8, 9, 5000}) {
    Vector sums(length, world().rank() + 1);
    Vector maxima(length, world().rank());
    world().reduce(sums, maxima);
    EXPECT_THAT(sums, Each(ranks * (ranks + 1) / 2));
    EXPECT_THAT(maxima, Each(ranks - 1));
  }
}

TEST(Communicator, NanOnOneRankIsTheMaximumOnAll) {
  for (int rank = 0; rank < world().size(); ++rank) {
    EXPECT_TRUE(std::isnan(world().max(world().rank() == rank ? std::nan("") : 1.0)));
  }
}

TEST(Communicator, CountsPastThirtyTwoBits) {
  const Index share = Index{3} << 31;
  EXPECT_EQ(world().sum(share), share * world().size());
  EXPECT_EQ(world().sum_below(share), share * world().rank());
}

TEST(Communicator, ExchangesListsOfUnequalLength) {
  std::vector<std::vector<int>> outgoing(world().size());
  for (int to = 0; to < world().size(); ++to) outgoing[to].assign(to, world().rank());
  const auto incoming = world().exchange(outgoing);
  for (int from = 0; from < world().size(); ++from) {
    EXPECT_EQ(incoming[from], std::vector<int>(world().rank(), from));
  }
}

TEST(Communicator, AnErrorOnOneRankReachesRanksThatWaitInACollective) {
  const auto fail_on_last_rank = [] {
    world().agree([] {
      if (world().rank() == world().size() - 1) throw Error(Error::Kind::write, "disk is full");
      Vector values(1000);
      world().sum_each(values);
    });
  };
  EXPECT_THAT(fail_on_last_rank, ThrowsMessage<Error>(StrEq("disk is full")));
  EXPECT_EQ(world().sum(Index{1}), world().size());
}

TEST(Narrow, RefusesAValueThatDoesNotFit) {
  EXPECT_EQ(narrow<int>(Index{2147483647}), 2147483647);
  EXPECT_THROW(narrow<int>(Index{2147483648}), Error);
}

}  // namespace
}  // namespace widelp::test
