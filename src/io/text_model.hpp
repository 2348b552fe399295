#pragma once

#include <optional>
#include <string>

#include "io/model_file.hpp"
#include "io/text/shared_text.hpp"

namespace widelp {

struct TextSettings {
  /// How much text a rank takes at a time. The model does not depend on it.
  Index piece_bytes = SharedText::default_piece_bytes;
  /// The bytes that a rank may fill; by default its share of what is available.
  std::optional<double> memory_per_rank{};
  NegativeUpper in_mps = NegativeUpper::frees_lower;
  RowLayout row_layout = RowLayout::whole;  ///< Only MPS heeds it.
};

/// Collective. Reads MPS or the CPLEX LP format, as the first word shows, or else the extension.
Model read_text_model(const Communicator& comm, const std::string& path,
                      const ReadHooks& hooks = {}, const TextSettings& settings = {});

}  // namespace widelp
