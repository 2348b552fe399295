// widelp's own model format. docs/formats.md gives the layout.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "model/model.hpp"

namespace widelp {

constexpr std::string_view wlp_magic = "\x89WLP\r\n\x1a\n";

/// Collective. The bytes depend on the model alone, and not on the number of ranks.
void write_wlp(const Model& model, const std::string& path);

/// Collective. Balances the columns by non-zeros. `progress` is told rank 0's share done.
Model read_wlp(const Communicator& comm, const std::string& path,
               const std::function<void(double)>& progress = {},
               RowLayout layout = RowLayout::whole);

}  // namespace widelp
