#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/text/byte_stream.hpp"

namespace widelp {

enum class Compression { none, gzip, bzip2, xz, zstd };

/// By the first 6 bytes of a file.
Compression compression_of_content(std::string_view head);

/// By an extension such as ".gz", in any case.
Compression compression_of_extension(std::string_view extension);

/// Reading the result throws an input error that names `path` if the data is cut short or damaged.
std::unique_ptr<ByteStream> decompressing(std::unique_ptr<ByteStream> source, Compression method,
                                          const std::string& path);

/// One complete stream. In all four formats, streams joined end to end make a valid file.
std::string compressed(std::string_view text, Compression method);

}  // namespace widelp
