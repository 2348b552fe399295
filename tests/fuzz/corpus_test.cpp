// What libFuzzer cannot do: the same parsers on several ranks, where a fault would be a hang.
#include <gtest/gtest.h>

#include <random>

#include "fuzz/parsers.hpp"
#include "support/files.hpp"

namespace widelp::fuzz {
namespace {

TEST(Corpus, SamplesAreAcceptedAndFindingsHarmless) {
  for (const std::string_view parser : parsers) {
    ASSERT_FALSE(corpus(parser).empty()) << parser;
    for (const auto& file : corpus(parser)) {
      const std::string name = file.filename();
      EXPECT_EQ(parse(parser, file), !name.starts_with("refused-")) << name;
    }
  }
}

/// Changes a byte, or overwrites a few with others from the same file.
void mutate(std::string& bytes, std::mt19937& random) {
  const std::size_t at = random() % bytes.size();
  if (random() % 2 == 0) {
    bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
  } else {
    const std::size_t from = random() % bytes.size();
    const std::string piece = bytes.substr(from, std::min<std::size_t>(8, bytes.size() - at));
    bytes.replace(at, piece.size(), piece);
  }
}

TEST(Corpus, MutationsEndAlikeOnAllRanks) {
  const test::ScratchFolder scratch;
  std::mt19937 random(1);
  for (const std::string_view parser : parsers) {
    const auto files = corpus(parser);
    int refused = 0;
    for (int trial = 0; trial < 100; ++trial) {
      std::string bytes = test::file_bytes(files[trial % files.size()]);
      mutate(bytes, random);
      repair_checksum(parser, bytes);
      const std::string path = scratch.write("input." + std::string(parser), bytes);
      EXPECT_NO_THROW(refused += parse(parser, path) ? 0 : 1) << parser << " trial " << trial;
    }
    EXPECT_GT(refused, 0) << parser;
    EXPECT_LT(refused, 100) << parser;
  }
}

}  // namespace
}  // namespace widelp::fuzz
