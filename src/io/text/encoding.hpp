#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/text/byte_stream.hpp"

namespace widelp {

struct Encoding {
  const char* wide = nullptr;  ///< iconv's name for UTF-16 or UTF-32; null if ASCII is a subset.
  std::size_t mark_bytes = 0;  ///< The length of the byte-order mark.
};

/// By the first 4 bytes of a text: its mark, or else the zero bytes of its first characters.
Encoding encoding_of(std::string_view head);

/// Drops the mark, and turns a wide encoding into UTF-8.
std::unique_ptr<ByteStream> decoding(std::unique_ptr<ByteStream> source, Encoding encoding,
                                     const std::string& path);

}  // namespace widelp
