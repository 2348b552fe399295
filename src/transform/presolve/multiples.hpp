// Lines that are multiples of each other. Two sums with random weights name the suspects.
#pragma once

#include "transform/presolve/linked_matrix.hpp"

namespace widelp {

/// Line `line` is `factor` times line `leader`.
struct Multiple {
  Id line;
  Id leader;
  double factor;
};

/// Of a line's entries, with two weights for each line across it.
struct Fingerprint {
  double first = 0;
  double second = 0;

  static Fingerprint weights(Index across);
  void add(double a, Fingerprint weight) {
    first += a * weight.first;
    second += a * weight.second;
  }
};

/// How many prints resemble an earlier one.
Index count_suspects(std::span<const Fingerprint> prints);
/// Collective. The same among those of all ranks.
Index count_suspects(const Communicator& comm, std::span<const Fingerprint> prints);

/// Collective. An estimate of how many columns of several entries are multiples of an earlier one.
/// Boxed ones must have costs to match.
double count_parallel_columns(const Model& model);

/// Those among the `listed` lines, whose entries have been compared, by leader. If `comm` is given,
/// this is collective, and each rank holds a part of every line.
std::vector<Multiple> find_multiples(const Lines& lines, const Lines& across,
                                     std::span<const Id> listed,
                                     const Communicator* comm = nullptr);

}  // namespace widelp
