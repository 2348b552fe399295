#include "io/output_file.hpp"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "io/system/descriptor.hpp"
#include "support/files.hpp"
#include "support/models.hpp"

namespace {
/// While these are set, the two calls below describe a cluster whose hosts mount NFS.
bool pretends_nfs = false;
int pretended_host = -1;
}  // namespace

// NOLINTNEXTLINE(*-parameter-name): those of the C library are reserved.
extern "C" int fstatfs(int descriptor, struct statfs* system) noexcept {
  const auto result = static_cast<int>(syscall(SYS_fstatfs, descriptor, system));
  if (pretends_nfs) system->f_type = 0x6969;
  return result;
}

// NOLINTNEXTLINE(*-parameter-name): likewise.
extern "C" int uname(utsname* system) noexcept {
  const auto result = static_cast<int>(syscall(SYS_uname, system));
  if (pretended_host < 0) return result;
  return std::snprintf(system->nodename, sizeof system->nodename, "%d", pretended_host) < 0
             ? -1
             : result;
}

namespace widelp::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// Rank r writes `count` times the r-th letter.
void write_letters(const std::string& path, Index count,
                   OutputFile::Transport transport = OutputFile::Transport::posix) {
  OutputFile file(world(), path, transport);
  file.append(std::string(count, static_cast<char>('a' + world().rank())));
  file.commit();
}

std::string all_letters(Index count) {
  std::string text;
  for (int rank = 0; rank < world().size(); ++rank)
    text.append(count, static_cast<char>('a' + rank));
  return text;
}

TEST(OutputFile, JoinsPartsOfUnknownLengthInRankOrder) {
  const ScratchFolder scratch;
  const std::string line(1'000'001, static_cast<char>('a' + world().rank()));
  for (const int lines : {0, 2, 17}) {  // The last is too long to be kept while it is counted.
    OutputFile file(world(), scratch.path("out"));
    file.append(world().is_root() ? "<" : "");
    file.append([&](const OutputFile::Sink& sink) {
      for (int k = 0; k < lines; ++k) sink(line);
    });
    file.append(world().is_root() ? ">" : "");
    file.commit();
    EXPECT_TRUE(scratch.read("out") == '<' + all_letters(lines * std::ssize(line)) + '>');
  }
  EXPECT_THAT(scratch.list(), ElementsAre("out"));
}

TEST(OutputFile, LeavesThePreviousFileWhenOneRankFails) {
  const ScratchFolder scratch;
  const std::string path = scratch.write("out", "before");
  const auto write = [&] {
    OutputFile file(world(), path);
    file.append([&](const OutputFile::Sink& sink) {
      sink("half");
      if (world().rank() == world().size() - 1) throw Error(Error::Kind::input, "stop");
    });
  };
  EXPECT_EQ(error_of(write), "input: stop");
  EXPECT_EQ(scratch.read("out"), "before");
  EXPECT_THAT(scratch.list(), ElementsAre("out"));
}

TEST(OutputFile, ReportsLackOfRoomAndLeavesThePreviousFile) {
  const ScratchFolder scratch;
  const std::string path = scratch.write("out", "before");
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit tight = {100'000 * static_cast<rlim_t>(world().size()) - 1, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  for (const auto transport : {OutputFile::Transport::posix, OutputFile::Transport::mpi_io}) {
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &tight), 0);
    const std::string error = error_of([&] { write_letters(path, 100'000, transport); });
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
    EXPECT_EQ(error, "write: " + path + ": cannot write: File too large");
    EXPECT_EQ(scratch.read("out"), "before");
    EXPECT_THAT(scratch.list(), ElementsAre("out"));
  }
  std::signal(SIGXFSZ, handler);
}

// A rank whose descriptors are used up stands in for one on a node that lacks the disk.
TEST(OutputFile, GoesThroughRank0IfAnotherRankCannotOpenIt) {
  const ScratchFolder scratch;
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit none = {narrow<rlim_t>(Descriptor(dup(STDOUT_FILENO)).number()), usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, world().is_root() ? &usual : &none), 0);
  write_letters(scratch.path("out"), 7, OutputFile::Transport::mpi_io);
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &usual), 0);
  EXPECT_EQ(scratch.read("out"), all_letters(7));
}

// The other ranks may not write a byte, so the file is whole only if rank 0 writes it alone.
TEST(OutputFile, HasOneWriterOnNfsOnlyIfTheRanksAreOnSeveralHosts) {
  const ScratchFolder scratch;
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit none = {0, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  const auto has_one_writer = [&](bool nfs, int host) {
    pretends_nfs = nfs && !world().is_root();  // Rank 0 may be on the server.
    pretended_host = host;
    EXPECT_EQ(setrlimit(RLIMIT_FSIZE, world().is_root() ? &usual : &none), 0);
    const std::string error =
        error_of([&] { write_letters(scratch.path("out"), 5001, OutputFile::Transport::mpi_io); });
    EXPECT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
    pretends_nfs = false;
    pretended_host = -1;
    return error == "no error";
  };
  EXPECT_EQ(has_one_writer(true, 0), world().size() == 1);
  EXPECT_TRUE(has_one_writer(true, world().rank()));
  EXPECT_EQ(scratch.read("out"), all_letters(5001));
  std::signal(SIGXFSZ, handler);
}

TEST(MpiFile, ReadsWhereNoByteCanBeWritten) {
  const ScratchFolder scratch;
  const Descriptor file(open(scratch.write("in", "word").c_str(), O_RDONLY | O_CLOEXEC));
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit none = {0, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &none), 0);
  std::string text(4, ' ');
  EXPECT_NO_THROW(MpiFile(file, MPI_MODE_RDONLY).read_at(0, text));
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(text, "word");
}

TEST(OutputFile, WritesThroughALinkAndKeepsPermissions) {
  namespace fs = std::filesystem;
  const ScratchFolder scratch;
  const std::string target = scratch.write("target", "before");
  world().agree([&] {
    if (!world().is_root()) return;
    fs::permissions(target, fs::perms::owner_read | fs::perms::owner_write);
    fs::create_symlink("target", scratch.path("link"));
    fs::create_symlink("absent", scratch.path("dangling"));
  });
  EXPECT_TRUE(is_same_file(scratch.path("link"), target));
  EXPECT_TRUE(is_same_file(scratch.path("./dangling"), scratch.path("absent")));
  EXPECT_FALSE(is_same_file(scratch.path("dangling"), target));
  write_letters(scratch.path("link"), 2);
  write_letters(scratch.path("dangling"), 3);
  EXPECT_EQ(scratch.read("target"), all_letters(2));
  EXPECT_EQ(scratch.read("absent"), all_letters(3));
  EXPECT_TRUE(fs::is_symlink(scratch.path("link")));
  EXPECT_EQ(fs::status(target).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST(OutputFile, StreamsIntoAPipe) {
  const ScratchFolder scratch;
  const std::string path = scratch.path("pipe");
  ASSERT_FALSE(world().any(world().is_root() && mkfifo(path.c_str(), 0600) != 0));
  require_writable(world(), path);  // Must not wait for a reader.
  const Descriptor reader(open(path.c_str(), O_RDONLY | O_NONBLOCK));
  write_letters(path, 5);
  EXPECT_TRUE(std::filesystem::is_fifo(path));
  if (!world().is_root()) return;
  std::string text(100, ' ');
  text.resize(check_system(read(reader.number(), text.data(), text.size())));
  EXPECT_EQ(text, all_letters(5));
}

TEST(OutputFile, AddsToTheFileBehindAnOpenDescriptor) {
  const ScratchFolder scratch;
  const Descriptor log(open(scratch.write("log", "before ").c_str(), O_WRONLY | O_APPEND));
  write_letters("/dev/fd/" + std::to_string(log.number()), 1'500'000);
  EXPECT_TRUE(scratch.read("log") == "before " + all_letters(1'500'000));
}

TEST(OutputFile, RemovesTheDraftOfAKilledProcessOnly) {
  const ScratchFolder scratch;
  const OutputFile living(world(), scratch.path("out"));
  const std::string draft = scratch.list().at(0);
  const std::string prefix = draft.substr(0, draft.rfind('.', draft.rfind('.') - 1) + 1);
  scratch.write(prefix + "2000000000.0", "no process has such a number");
  write_letters(scratch.path("out"), 1);
  EXPECT_THAT(scratch.list(), ElementsAre(draft, "out"));
}

TEST(OutputFile, TakesLongNamesAndColons) {
  const ScratchFolder scratch;
  const std::string name = "nfs:" + std::string(251, 'n');
  write_letters(scratch.path(name), 4, OutputFile::Transport::mpi_io);
  EXPECT_EQ(scratch.read(name), all_letters(4));
}

TEST(OutputFile, RefusesUnwritablePathsInAdvance) {
  const ScratchFolder scratch;
  const auto refusal = [&](const std::string& path) {
    return error_of([&] { require_writable(world(), path); });
  };
  EXPECT_EQ(refusal(scratch.path("fine")), "no error");
  EXPECT_THAT(scratch.list(), ElementsAre());
  EXPECT_EQ(refusal(scratch.path("no/out")),
            "input: " + scratch.path("no/out") + ": cannot write: No such file or directory");
  EXPECT_THAT(refusal(scratch.path("")), HasSubstr("Is a directory"));
  EXPECT_THAT(refusal(scratch.write("file", "") + "/out"), HasSubstr("Not a directory"));
  EXPECT_THAT(refusal(scratch.path(std::string(300, 'n'))), HasSubstr("too long"));
  EXPECT_THAT(refusal(""), HasSubstr("cannot write"));
}

}  // namespace
}  // namespace widelp::test
