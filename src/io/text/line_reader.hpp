#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/text/text_window.hpp"

namespace widelp {

/// The lines of a text file, on one rank, in bounded memory, however the file was saved:
/// compressed or not, with any line ends, with a byte-order mark, or in UTF-16 or UTF-32 (which
/// become UTF-8). Other encodings pass as bytes. All failures are input errors that name the file.
class LineReader {
 public:
  explicit LineReader(const std::string& path) : window_(path) {}

  /// The next line without its line end, valid until the next call; nothing at the end.
  std::optional<std::string_view> next();

  /// The number, from 1, of the line last returned.
  [[nodiscard]] Index line_number() const { return line_number_; }

  /// An error about the line last returned.
  [[nodiscard]] Error error(const std::string& cause) const;

  /// The value of a word of that line, which may be infinite. Throws if it is not a number.
  [[nodiscard]] double number(std::string_view word) const;

 private:
  TextWindow window_;
  Lines lines_;
  Index line_number_ = 0;
};

}  // namespace widelp
