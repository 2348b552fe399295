#include "io/text/byte_stream.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "io/text/words.hpp"

namespace widelp {
namespace {

Error read_failure(const std::string& path) {
  return file_error(path, "cannot be read: " + std::generic_category().message(errno));
}

}  // namespace

std::size_t ByteStream::read(std::span<char> into) {
  if (peeked_from_ == peeked_.size()) return produce(into);
  const std::size_t count = peeked_.copy(into.data(), into.size(), peeked_from_);
  skip(count);
  return count;
}

std::string_view ByteStream::peek(std::size_t count) {
  constexpr std::size_t step = 1 << 16;
  while (peeked_.size() - peeked_from_ < count) {
    peeked_.erase(0, std::exchange(peeked_from_, 0));
    const std::size_t held = peeked_.size();
    peeked_.resize(held + step);
    peeked_.resize(held + produce(std::span(peeked_).subspan(held)));
    if (peeked_.size() == held) break;
  }
  return std::string_view(peeked_).substr(peeked_from_);
}

FileStream::FileStream(std::string path)
    : path_(std::move(path)),
      descriptor_(path_ == standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                          : open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (!descriptor_.is_open()) throw read_failure(path_);
  if (path_ == standard_input) return;  // Even a file there is read once, from where it stands.
  struct stat status {};
  if (fstat(descriptor_.number(), &status) == 0 && S_ISREG(status.st_mode)) size_ = status.st_size;
}

double FileStream::fraction_read() const {
  return size_ > 0 ? std::min(1.0, to_double(offset_) / to_double(size_)) : 0;
}

void FileStream::seek(Index offset) {
  if (lseek(descriptor_.number(), offset, SEEK_SET) < 0) throw read_failure(path_);
  offset_ = offset;
  drop_peeked();
}

std::size_t FileStream::produce(std::span<char> into) {
  while (true) {
    const ssize_t count = ::read(descriptor_.number(), into.data(), into.size());
    if (count >= 0) {
      offset_ += count;
      return count;
    }
    if (errno != EINTR) throw read_failure(path_);
  }
}

}  // namespace widelp
