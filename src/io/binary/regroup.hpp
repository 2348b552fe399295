#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// An entry of a matrix on its way to the rank that owns its line: a row, or a column.
struct Cell {
  std::int32_t line;
  std::int32_t position;  ///< Within the line.
  double value;
};

/// Gives this rank's cells to a visitor, the same ones each time. It must not communicate.
using CellSource = std::function<void(const std::function<void(Cell)>&)>;

/// A block of consecutive lines.
struct LineBlock {
  Range lines;
  std::vector<Index> starts;
  std::vector<Cell> cells;

  [[nodiscard]] std::span<const Cell> line(Index k) const {
    return {cells.data() + starts[k - lines.begin], cells.data() + starts[k - lines.begin + 1]};
  }
};

/// Collective. Shares `lines` lines out in blocks of nearly equal non-zeros. Within a line the
/// cells keep their order, by rank and then as given. Takes 32 bytes a cell while it works, and
/// names `what` if that is too much.
LineBlock regroup_by_line(const Communicator& comm, Index lines, const CellSource& source,
                          const std::string& what);

}  // namespace widelp
