#include "model/column_mover.hpp"

#include <gtest/gtest.h>

#include "support/models.hpp"

namespace widelp::test {
namespace {

struct Label {
  int sender;
  int number;
};

/// Column 0 is empty.
std::vector<Entry> entries_of(Label label) {
  std::vector<Entry> entries;
  for (int k = 0; k < label.number; ++k) entries.push_back({k, label.sender + 0.5 * k});
  return entries;
}

/// Columns 0, 1, … must come from each rank, as many as its number and `more`.
void expect_in_order(ArrivedColumns<Label> arrived, int more) {
  std::vector<std::pair<int, int>> expected;
  std::vector<Index> counts;
  for (int sender = 0; sender < world().size(); ++sender) {
    for (int k = 0; k < sender + more; ++k) expected.emplace_back(sender, k);
    counts.push_back(sender + more);
  }
  std::vector<std::pair<int, int>> seen;
  const auto note = [&](Label label, const std::vector<Entry>& entries) {
    seen.emplace_back(label.sender, label.number);
    EXPECT_EQ(entries, entries_of(label));
  };
  EXPECT_EQ(arrived.read_all(note), counts);
  EXPECT_EQ(seen, expected);
}

TEST(ColumnMover, KeepsTheOrderInEachRoundAndWay) {
  const int here = world().rank();
  ColumnMover<Label> mover(world());
  for (int rank = 0; rank < world().size(); ++rank) {
    for (int k = 0; k < here + rank; ++k) mover.add(rank, {here, k}, entries_of({here, k}));
  }
  expect_in_order(mover.exchange(), here);

  for (int k = 0; k < here + 2; ++k) mover.add({here, k}, entries_of({here, k}));
  expect_in_order(mover.send_to_all(), 2);

  for (int k = 0; k < here + 3; ++k) mover.add({here, k}, entries_of({here, k}));
  ArrivedColumns<Label> arrived = mover.send_to_root();
  if (here == 0) return expect_in_order(std::move(arrived), 3);
  arrived.read_all([](Label /*label*/, const auto& /*entries*/) { ADD_FAILURE(); });
}

TEST(ColumnMover, GoesOnReadingWhereItStopped) {
  ColumnMover<Label> mover(world());
  for (int k = 0; k < 5; ++k) mover.add({world().rank(), k}, entries_of({world().rank(), k}));
  ArrivedColumns<Label> arrived = mover.send_to_all();
  const auto is_early = [](Label label) { return label.number < 2; };
  const auto check = [](Label label, const auto& entries) {
    EXPECT_EQ(entries, entries_of(label));
  };
  const int last = world().size() - 1;
  EXPECT_EQ(arrived.read_while(last, is_early, check), 2);
  EXPECT_EQ(arrived.read_while(last, is_early, check), 0);
  EXPECT_EQ(arrived.read_all(check).back(), 3);
}

}  // namespace
}  // namespace widelp::test
