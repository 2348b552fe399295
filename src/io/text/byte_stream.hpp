#pragma once

#include <span>
#include <string>
#include <string_view>

#include "io/system/descriptor.hpp"

namespace widelp {

/// A sequence of bytes, read once from the front.
class ByteStream {
 public:
  ByteStream() = default;
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  virtual ~ByteStream() = default;

  /// Fills the front of `into`, which has room for 4 bytes or more. Returns 0 only at the end.
  std::size_t read(std::span<char> into);

  /// At least the next `count` bytes, if there are so many, without consuming them.
  std::string_view peek(std::size_t count);

  /// Consumes bytes that `peek` has returned.
  void skip(std::size_t count) { peeked_from_ += count; }

 protected:
  virtual std::size_t produce(std::span<char> into) = 0;
  void drop_peeked() { peeked_from_ = peeked_.size(); }

 private:
  std::string peeked_;
  std::size_t peeked_from_ = 0;
};

/// A file, a pipe or `standard_input`.
class FileStream : public ByteStream {
 public:
  explicit FileStream(std::string path);

  /// -1 unless this is a regular file.
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] double fraction_read() const;
  void seek(Index offset);

 private:
  std::size_t produce(std::span<char> into) override;

  std::string path_;
  Descriptor descriptor_;
  Index size_ = -1;
  Index offset_ = 0;
};

}  // namespace widelp
