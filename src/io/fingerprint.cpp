// Checkpoints store this value, so its definition is part of their format.
#include <bit>

#include "io/checkpoint.hpp"

namespace widelp {
namespace {

/// A hash of a sequence of numbers, in which each step is one-to-one: changing any single number
/// changes the result.
class SequenceHash {
 public:
  SequenceHash& add(Index word) { return mix(static_cast<std::uint64_t>(word)); }
  SequenceHash& add(double value) { return mix(std::bit_cast<std::uint64_t>(value + 0.0)); }
  [[nodiscard]] std::uint64_t value() const { return state_; }

 private:
  SequenceHash& mix(std::uint64_t bits) {
    state_ = (state_ ^ bits) * 0x9e3779b97f4a7c15U;
    state_ ^= state_ >> 29;
    state_ *= 0xbf58476d1ce4e5b9U;
    state_ ^= state_ >> 32;
    return *this;
  }

  std::uint64_t state_ = 1;
};

}  // namespace

// Each column is hashed with its number, and the hashes are summed, which any partition can do.
Fingerprint fingerprint(const Model& model) {
  std::uint64_t own = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    SequenceHash column;
    column.add(model.first_column + j).add(model.cost[j]).add(model.lower[j]).add(model.upper[j]);
    std::uint64_t entries = 0;
    model.matrix.for_each_entry(
        j, [&](Index row, double value) { entries += SequenceHash().add(row).add(value).value(); });
    own += column.add(static_cast<Index>(entries)).value();
  }
  SequenceHash rest;
  rest.add(model.rows()).add(model.total_columns).add(model.sense()).add(model.offset);
  // The rows make one sequence, so spread ones are hashed by their holders in turn.
  for (int rank = 0; rank < (model.is_spread() ? model.comm.size() : 1); ++rank) {
    for (Index i = 0; rank == model.comm.rank() && i < model.held_rows().size(); ++i)
      rest.add(model.row_lower[i]).add(model.row_upper[i]);
    model.comm.broadcast(std::span(&rest, 1), rank);
  }
  std::uint64_t sum = rest.value();
  for (const std::uint64_t part : model.comm.gather_each(own)) sum += part;
  return Fingerprint{sum};
}

}  // namespace widelp
