#pragma once

#include <functional>
#include <string>

#include "model/model.hpp"

namespace widelp {

/// What a reader tells its caller. Both are optional, and are called on rank 0 alone.
struct ReadHooks {
  std::function<void(const std::string& message)> warn;
  std::function<void(double fraction)> progress;  ///< In [0, 1].
};

/// What a negative upper bound does to a column that was given no lower bound.
enum class NegativeUpper : std::uint8_t { frees_lower, keeps_lower };

/// Collective. Reads a model in the format that the file's content shows, or else its extension.
/// The columns keep the file's order, and are split so that the ranks hold equal non-zeros.
Model read_model(Communicator comm, const std::string& path, const ReadHooks& hooks = {},
                 NegativeUpper in_mps = NegativeUpper::frees_lower,
                 RowLayout layout = RowLayout::whole);

/// Collective. Writes the format, and the compression, that the extension names in any case.
/// The file appears whole or not at all.
void write_model(const Model& model, const std::string& path);

/// Throws unless `write_model` knows the extension of `path`.
void require_model_extension(const std::string& path);

}  // namespace widelp
