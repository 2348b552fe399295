#pragma once

#include <functional>
#include <span>
#include <vector>

#include "io/columns/mentions.hpp"
#include "io/text/name_directory.hpp"
#include "parallel/parcel.hpp"

namespace widelp {

/// Turns the mentions of columns, which come scattered over a file and over the ranks, into whole
/// columns in the order of their first mention.
///
/// A column waits on the rank that read its first mention. The name directory leads later mentions
/// there. At the end the columns move to their owners a piece at a time, and give up their memory
/// as they go, so the matrix is never held twice.
class ColumnCollector {
 public:
  /// Takes a column's name and its items, which are in file order.
  using Receiver = std::function<void(std::string_view name, std::span<const Item> items)>;

  explicit ColumnCollector(const Communicator& comm) : comm_(comm), directory_(comm) {}

  /// Collective. Adds the next piece of each rank, in rank order. Returns those of this rank's
  /// mentions that started a column.
  std::vector<Index> add(const Mentions& mentions);

  /// Roughly what this rank holds.
  [[nodiscard]] Index bytes() const;

  /// Collective, and the last call. Hands each rank a consecutive block of the columns, so that the
  /// blocks have equal weights. A column weighs 1 more than it has entries.
  void deliver(const Receiver& receive);

 private:
  struct LaterItem {
    std::int32_t first_mention;
    Item item;
  };
  struct Piece {
    Range stored;
    Index weight = 0;
    std::vector<LaterItem> later;
  };
  /// In round `round`, the columns of a piece that start within `weights` go to rank `owner`.
  struct Shipment {
    Index round;
    int owner;
    Index piece;
    Range weights;
  };

  void store(const Mentions& mentions, Index k, std::string_view previous_name);
  [[nodiscard]] std::vector<Shipment> plan_shipments() const;
  void pack_columns(Piece& piece, Range weights, Parcel& parcel);
  void release(Piece& piece);

  Communicator comm_;
  NameDirectory directory_;  // Name → 2³² · the piece's number in the file + the first mention.
  // For each column: its mention, its weight, the bytes that its name keeps of the one before in
  // the piece, the bytes that it adds, the bytes of its items; then those two runs of bytes.
  Buffer<char> store_;
  Buffer<char> packed_;        // The items of one column.
  std::vector<Piece> pieces_;  // This rank's: numbers rank, rank + size, … in the file.
  Index later_items_ = 0;
};

}  // namespace widelp
