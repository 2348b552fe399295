#pragma once

#include <filesystem>
#include <string>

#include "io/text/compression.hpp"
#include "io/text/words.hpp"

namespace widelp {

/// What the end of a path says: "Model.MPS.gz" has the format ".mps" and gzip compression.
struct FileName {
  explicit FileName(std::filesystem::path path)
      : compression(compression_of_extension(path.extension().string())) {
    if (compression != Compression::none) path.replace_extension();
    format = lower_case(path.extension().string());
    stem = path.stem().string();
  }

  Compression compression;
  std::string format;
  std::string stem;
};

}  // namespace widelp
