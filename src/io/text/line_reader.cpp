#include "io/text/line_reader.hpp"

#include "io/text/words.hpp"

namespace widelp {

std::optional<std::string_view> LineReader::next() {
  constexpr Index piece_bytes = 1 << 16;
  if (lines_.empty()) {
    const Index position = lines_.offset();
    window_.advance(position);
    lines_ = window_.lines({position, position + piece_bytes});
    if (lines_.empty()) return std::nullopt;
  }
  const std::string_view line = lines_.take();
  ++line_number_;
  if (const std::string fault = line_fault(line); !fault.empty()) throw error(fault);
  return line;
}

Error LineReader::error(const std::string& cause) const {
  return line_error(window_.path(), line_number_, cause);
}

double LineReader::number(std::string_view word) const {
  if (const auto value = parse_number(word)) return *value;
  throw error(why_not_a_number(word));
}

}  // namespace widelp
