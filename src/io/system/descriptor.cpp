#include "io/system/descriptor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <string>
#include <system_error>

#include "parallel/scoped_variable.hpp"

namespace widelp {
namespace {

void check_mpi_io(int code) {
  if (code == MPI_SUCCESS) return;
  int kind = MPI_ERR_IO;
  if (MPI_Error_class(code, &kind) != MPI_SUCCESS) kind = MPI_ERR_IO;
  const int cause = kind == MPI_ERR_NO_SPACE ? ENOSPC : kind == MPI_ERR_QUOTA ? EDQUOT : EIO;
  throw std::system_error(cause, std::generic_category());
}

/// Calls `move(bytes done, bytes to move, status)` until `total` bytes have been moved.
template <class Move>
void move_with_mpi_io(Index total, Move move) {
  constexpr Index longest_transfer = Index{1} << 30;
  for (Index done = 0; done < total;) {
    MPI_Status status{};
    int moved = 0;
    check_mpi_io(move(done, narrow<int>(std::min(longest_transfer, total - done)), &status));
    check_mpi_io(MPI_Get_count(&status, MPI_BYTE, &moved));
    if (moved <= 0) check_mpi_io(MPI_ERR_IO);
    done += moved;
  }
}

/// We use no shared file pointers. Of their providers, sm takes a semaphore that the whole host
/// shares by the file's base name, and dies if it cannot write a page of its own; individual makes
/// files. Open MPI reads the choice when the first file is opened.
ScopedVariable without_shared_pointers() {
  return {"OMPI_MCA_sharedfp", "^sm,individual", ScopedVariable::Yields::to_user};
}

}  // namespace

Index check_system(Index result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

std::string host_name() {
  utsname system{};
  check_system(uname(&system));
  return system.nodename;
}

Descriptor::~Descriptor() {
  if (is_open()) ::close(number_);
}

bool Descriptor::is_cached_by_each_host() const {
  // NFS, SMB in its three guises, AFS, 9P, and whatever is behind FUSE.
  constexpr std::array<std::uint32_t, 7> kinds = {0x6969,     0x517b,     0xff534d42, 0xfe534d42,
                                                  0x5346414f, 0x01021997, 0x65735546};
  struct statfs system = {};
  return fstatfs(number_, &system) != 0 ||
         std::ranges::count(kinds, static_cast<std::uint32_t>(system.f_type)) > 0;
}

void Descriptor::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const Index written = ::write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno == EAGAIN) {
      pollfd room = {number_, POLLOUT, 0};
      if (poll(&room, 1, -1) < 0 && errno != EINTR) check_system(-1);
    } else if (written >= 0 || errno != EINTR) {
      bytes.remove_prefix(check_system(written));
    }
  }
}

void Descriptor::write_at(Index offset, std::string_view bytes) const {
  check_system(lseek(number_, offset, SEEK_SET));
  write(bytes);
}

void Descriptor::allocate(Index offset, Index count) const {
  if (count == 0 || fallocate(number_, 0, offset, count) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) check_system(-1);
}

void Descriptor::sync() const {
  if (fsync(number_) != 0 && errno != EINVAL) check_system(-1);  // EINVAL: nothing to flush to.
}

void Descriptor::close() { check_system(::close(std::exchange(number_, -1))); }

// The descriptor's own name is used because MPI-IO reads a colon in a path as a file system's
// prefix, and Open MPI 4.1 overruns a buffer on a long path and makes test files beside it.
MpiFile::MpiFile(const Descriptor& file, int access_mode) {
  const ScopedVariable while_opening = without_shared_pointers();
  const std::string name = "/proc/self/fd/" + std::to_string(file.number());
  check_mpi_io(MPI_File_open(MPI_COMM_SELF, name.c_str(), access_mode, MPI_INFO_NULL, &handle_));
}

MpiFile::~MpiFile() {
  if (handle_ != MPI_FILE_NULL) MPI_File_close(&handle_);
}

void MpiFile::read_at(Index offset, std::span<char> bytes) const {
  move_with_mpi_io(std::ssize(bytes), [&](Index done, int count, MPI_Status* status) {
    return MPI_File_read_at(handle_, offset + done, bytes.data() + done, count, MPI_BYTE, status);
  });
}

void MpiFile::write_at(Index offset, std::string_view bytes) const {
  move_with_mpi_io(std::ssize(bytes), [&](Index done, int count, MPI_Status* status) {
    return MPI_File_write_at(handle_, offset + done, bytes.data() + done, count, MPI_BYTE, status);
  });
}

void MpiFile::close() { check_mpi_io(MPI_File_close(&handle_)); }

}  // namespace widelp
