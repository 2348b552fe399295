#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/byte_stream.hpp"

namespace widelp {

constexpr Index longest_line = Index{16} << 20;

/// Why a line cannot be read as text, or nothing if it can.
std::string line_fault(std::string_view line);

/// A cursor over whole lines that end in LF, CRLF or CR. The last may have no line end.
class Lines {
 public:
  Lines() = default;
  /// `offset` is the place of `text` in its file.
  Lines(std::string_view text, Index offset)
      : rest_(text), end_(offset + std::ssize(text)), has_cr_(text.find('\r') != text.npos) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] Index offset() const { return end_ - std::ssize(rest_); }

  /// Removes the first line, and returns it without its line end.
  std::string_view take() {
    last_taken_ = rest_.data();
    std::size_t length = 0;
    if (has_cr_) {
      while (length < rest_.size() && rest_[length] != '\n' && rest_[length] != '\r') ++length;
    } else {
      length = std::min(rest_.find('\n'), rest_.size());
    }
    const std::string_view line = rest_.substr(0, length);
    rest_.remove_prefix(length);
    if (rest_.starts_with('\r')) rest_.remove_prefix(1);
    if (rest_.starts_with('\n')) rest_.remove_prefix(1);
    return line;
  }

  /// Undoes the last `take`.
  void put_back() { rest_ = {last_taken_, rest_.data() + rest_.size()}; }

 private:
  std::string_view rest_;
  const char* last_taken_ = nullptr;
  Index end_ = 0;
  bool has_cr_ = false;
};

/// A moving view of a file's text, after decompression and decoding and without a byte-order
/// mark. Offsets count bytes of that text. What is returned stays valid until the next call.
class TextWindow {
 public:
  explicit TextWindow(const std::string& path);

  [[nodiscard]] const std::string& path() const { return path_; }

  /// The length of the text if it can be read from any offset, as a plain file's can; else -1.
  [[nodiscard]] Index seekable_size() const { return seekable_size_; }

  /// How much of the stored file has been read, in [0, 1].
  [[nodiscard]] double fraction_read() const { return file_->fraction_read(); }

  /// Promises that no range begins before `offset` until the next call. Only a seekable text can
  /// move back.
  void advance(Index offset);

  /// Fewer bytes come back only at the end of the text.
  std::string_view bytes(Range range);

  /// The lines that start in `range`. One that is longer than `longest_line` may be cut, but stays
  /// longer than that.
  Lines lines(Range range);

  /// Throws if encoded data is damaged within a stretch after what was read. Damage turns into
  /// nonsense before a checksum shows it, so a reader calls this before it blames a line.
  void check_ahead();

 private:
  void load(Index end);
  Index line_start(Range range);

  std::string path_;
  FileStream* file_ = nullptr;  // The innermost part of `stream_`.
  std::unique_ptr<ByteStream> stream_;
  Index mark_bytes_ = 0;
  Index seekable_size_ = -1;

  std::vector<char> buffer_;
  Range held_;  // What the front of `buffer_` holds.
  Index needed_from_ = 0;
  bool at_end_ = false;
};

}  // namespace widelp
