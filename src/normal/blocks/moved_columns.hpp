#pragma once

#include <span>
#include <vector>

#include "model/column_mover.hpp"
#include "normal/blocks/own_matrix.hpp"

namespace widelp {

/// Sends a copy of each column to the owner of its nodes, and of a shared dense column to each rank
/// the piece in its rows. What lies in linking rows alone stays. Later only the weights travel.
class MovedColumns {
 public:
  /// Collective, like the last two.
  MovedColumns(const NormalMatrix& matrix, const Layout& layout);

  /// Hands over what has come to this rank, with the row scale applied. Each piece of a shared
  /// column has an empty column beside it, so that there is one for whatever has come.
  [[nodiscard]] OwnMatrix unpack(const Layout& layout);

  struct Values {
    Vector of_long;   ///< For all the shared columns.
    Vector of_short;  ///< For this rank's, with 0 for those empty ones.
  };
  /// From a value for each active column.
  [[nodiscard]] Values fetch(const Vector& by_column) const;
  /// The other way.
  [[nodiscard]] Vector send_back(Values values) const;

 private:
  struct LongPiece {
    Index place;  // Among this rank's columns.
    Index number;
  };

  Communicator comm_;
  Index columns_;
  Index dense_columns_ = 0;  // Those that are shared.
  std::vector<LongPiece> dense_column_pieces_;
  std::vector<Index> received_;           // From each rank.
  std::vector<std::vector<Index>> sent_;  // To each rank, among the active columns.
  bool any_moved_ = false;
  ArrivedColumns<std::int32_t> pieces_;  // Each with its dense column's node, until `unpack`.
};

}  // namespace widelp
