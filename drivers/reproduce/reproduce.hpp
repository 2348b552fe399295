#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// Which published experiment to run, and how to show it.
struct Reproduction {
  std::string paper;        ///< "golikov", "zorkaltsev" or "popov".
  std::vector<Index> rows;  ///< Rows of the paper's table, counted from 1. Empty means all.
  bool csv = false;

  /// The chosen rows of a table of `count`, counted from 0. A row beyond it is an input error.
  [[nodiscard]] std::vector<Index> chosen_rows(Index count) const;
};

/// Collective. Runs the experiment; rank 0 writes the paper's figures beside ours to `out`.
void reproduce(const Communicator& comm, const Reproduction& request, std::ostream& out);

void reproduce_golikov(const Communicator& comm, const Reproduction& request, std::ostream& out);
void reproduce_zorkaltsev(const Communicator& comm, const Reproduction& request, std::ostream& out);
void reproduce_popov(const Communicator& comm, const Reproduction& request, std::ostream& out);

}  // namespace widelp
