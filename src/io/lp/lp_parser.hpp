#pragma once

#include <functional>
#include <string_view>

#include "io/columns/mentions.hpp"
#include "io/columns/model_source.hpp"
#include "io/text/name_table.hpp"

namespace widelp {

/// All of an LP file but its columns.
struct LpRows {
  bool maximize = false;
  double offset = 0;
  Vector lower;
  Vector upper;
  NameTable labels;
  std::vector<Index> label_of_row;  ///< `NameTable::absent` where the file gives none.
};

using TermSink = std::function<void(std::string_view column, Item item)>;

/// Whether a file that starts with this word is in the LP format.
bool is_lp_sense(std::string_view word);

/// Reads the CPLEX LP format on rank 0, and passes on each fact about a column as it comes.
LpRows parse_lp(ModelSource& source, const TermSink& sink);

}  // namespace widelp
