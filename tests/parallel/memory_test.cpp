#include "parallel/memory.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "support/files.hpp"
#include "support/models.hpp"

namespace widelp::test {
namespace {

/// What `available_memory` makes of a system with these files.
double available_with(const std::vector<std::pair<std::string, std::string>>& files) {
  const ScratchFolder scratch;
  const std::filesystem::path root = scratch.path(std::to_string(world().rank()));
  for (const auto& file : files) {
    std::filesystem::create_directories((root / file.first).parent_path());
    std::ofstream(root / file.first) << file.second;
  }
  return available_memory(root);
}

const std::pair<std::string, std::string> meminfo = {
    "proc/meminfo", "MemTotal: 9000 kB\nMemFree: 10 kB\nMemAvailable: 4000 kB\n"};

TEST(Memory, IsTheNodesWhereNoCgroupLimitsIt) {
  EXPECT_EQ(
      available_with(
          {meminfo, {"proc/self/cgroup", "0::/job\n"}, {"sys/fs/cgroup/job/memory.max", "max\n"}}),
      4000 * 1024);
  EXPECT_EQ(available_with({}), infinity);
}

TEST(Memory, ObeysAnAncestorsVersion2LimitAndCountsItsCacheAsFree) {
  EXPECT_EQ(available_with({meminfo,
                            {"proc/self/cgroup", "0::/job/step\n"},
                            {"sys/fs/cgroup/job/step/memory.max", "max\n"},
                            {"sys/fs/cgroup/job/memory.max", "1000\n"},
                            {"sys/fs/cgroup/job/memory.current", "700\n"},
                            {"sys/fs/cgroup/job/memory.stat",
                             "anon 400\ninactive_file 200\nactive_file 100\n"}}),
            600);
}

TEST(Memory, ObeysAVersion1LimitInAContainerThatSeesOnlyItsOwnGroup) {
  EXPECT_EQ(available_with({meminfo,
                            {"proc/self/cgroup", "5:cpu,cpuacct:/a\n4:memory:/docker/a\n0::/\n"},
                            {"sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"},
                            {"sys/fs/cgroup/memory/memory.usage_in_bytes", "1500\n"}}),
            3500);
}

TEST(Memory, IsSharedByTheRanksOfANode) {
  const double share = available_memory_per_rank(world());
  EXPECT_EQ(error_of([&] { require_memory(world(), share / 4, "it"); }), "no error");
  EXPECT_THAT(error_of([&] { require_memory(world(), share * 1.9, "it"); }),
              testing::StartsWith("input: it needs "));
}

TEST(Memory, PeakCoversWhatWasTouched) {
  const std::vector<char> block(64'000'000, 1);
  EXPECT_GT(peak_memory(), to_double(std::ssize(block)));
  EXPECT_EQ(format_bytes(1.5e9), "1.5 GB");
  EXPECT_EQ(format_bytes(999'999), "1 MB");
}

}  // namespace
}  // namespace widelp::test
