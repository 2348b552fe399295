#pragma once

#include <cstdint>
#include <string>

#include "model/model.hpp"

namespace widelp {

/// Stands for all the numbers of a model, whatever its names, partition and layout.
enum class Fingerprint : std::uint64_t {};

/// Collective. Costs a pass over the matrix, so take it once, before the solve.
Fingerprint fingerprint(const Model& model);

/// Collective. Replaces `path` atomically by one file, in the user's column order. A point that
/// is not finite is not saved: the checkpoint before it is worth more. Returns whether it was
/// saved.
bool save_checkpoint(const Model& model, Fingerprint print, const Snapshot& snapshot,
                     const std::string& path);

/// Collective, on any number of ranks. A file that is damaged, belongs to another model or has a
/// later version is an input error that says which. The file is only read.
Snapshot load_checkpoint(const Model& model, Fingerprint print, const std::string& path);

}  // namespace widelp
