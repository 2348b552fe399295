#pragma once

#include "io/binary/container.hpp"
#include "io/binary/wlp.hpp"

namespace widelp::wlp {

/// The arrays of version 1, in their order in the file.
enum Array : std::uint8_t {
  facts,
  offset,
  name,
  row_lower,
  row_upper,
  row_name_ends,
  row_name_text,
  cost,
  lower,
  upper,
  column_starts,
  entry_rows,
  entry_values,
  column_name_ends,
  column_name_text,
  array_count,
};

/// The one item of the array `facts`.
struct Facts {
  Index rows;
  Index columns;
  Index nonzeros;
  Index maximize;
  Index integer_columns;
};

constexpr ContainerFormat format = {wlp_magic, "a .wlp model", 1, array_count};

/// Whether row numbers are stored in 16 bits rather than 32.
constexpr bool has_short_rows(Index rows) { return rows <= Index{UINT16_MAX} + 1; }

}  // namespace widelp::wlp
