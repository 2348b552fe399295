#include "io/binary/binary_input.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <system_error>

#include "io/text/words.hpp"

namespace widelp {

BinaryInput::BinaryInput(const Communicator& comm, std::string path) : path_(std::move(path)) {
  try {
    // Without O_NONBLOCK, opening a pipe would wait for its writer.
    descriptor_ = Descriptor(
        narrow<int>(check_system(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK))));
    struct stat facts = {};
    check_system(fstat(descriptor_.number(), &facts));
    if (!S_ISREG(facts.st_mode)) fail("cannot read: binary input must be a regular file");
    size_ = facts.st_size;
    file_.emplace(descriptor_, MPI_MODE_RDONLY);
  } catch (const std::system_error& failure) {
    if (comm.is_root()) fail("cannot read: " + failure.code().message());
    // The lowest rank's error is the one reported, so rank 0 has the file.
    fail("cannot read on rank " + std::to_string(comm.rank()) + ": " + failure.code().message() +
         ": binary input must be on a disk that all nodes see");
  }
}

void BinaryInput::fail(const std::string& cause) const { throw file_error(path_, cause); }

void BinaryInput::fail_as_damaged(const std::string& sign) const {
  fail("the file is damaged: " + sign);
}

void BinaryInput::require_within(Index offset, Index count, Index item_bytes) const {
  require(offset >= 0 && count >= 0 && offset <= size_ && count <= (size_ - offset) / item_bytes,
          "it was cut short");
}

void BinaryInput::read_bytes(Index offset, std::span<char> bytes) const {
  require_within(offset, std::ssize(bytes), 1);
  try {
    file_->read_at(offset, bytes);
  } catch (const std::system_error& failure) {
    fail("cannot read: " + failure.code().message());
  }
}

}  // namespace widelp
