#pragma once

#include <string>

#include "io/output_file.hpp"
#include "io/text/compression.hpp"

namespace widelp {

/// Text on its way to a file, in bounded pieces that are compressed one by one.
struct TextOutput {
  const OutputFile::Sink& sink;
  Compression compression;
  std::string text{};  ///< The writer appends to it, and ends with `flush`.

  void flush() {
    if (text.empty()) return;
    compression == Compression::none ? sink(text) : sink(compressed(text, compression));
    text.clear();
  }

  void flush_if_long() {
    constexpr std::size_t piece_bytes = 1 << 20;
    if (text.size() >= piece_bytes) flush();
  }
};

}  // namespace widelp
