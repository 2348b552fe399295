#pragma once

#include <array>
#include <span>

#include "model/column_matrix.hpp"
#include "parallel/communicator.hpp"

namespace widelp {

/// How the rows of a model or a form lie on the ranks. A vector by rows is this rank's local rows,
/// and then the linking rows, which are the same on all. Unless it `is_split`, every row links, and
/// nothing here communicates.
///
/// A dense column has entries in the local rows of several ranks. Rank 0 holds its cost, bounds and
/// value, in a column that is empty, and each rank holds a piece of its entries.
struct RowSpace {
  bool is_split = false;
  Index local_rows = 0;
  Range dense_columns{};                ///< Among this rank's: none but on rank 0.
  ColumnMatrix dense_column_pieces{0};  ///< In a form they are scaled.
  Index rows_before = 0;                ///< Of a model: the local rows of the lower ranks,
  Index rows_elsewhere = 0;             ///< and of all the others.

  /// Those of so many rows that this rank deals with where each row needs one rank: its local ones,
  /// and an even share of the linking ones.
  [[nodiscard]] std::array<Range, 2> own_rows(const Communicator& comm, Index rows) const {
    const Range share = even_share(rows - local_rows, comm.rank(), comm.size());
    return {Range{0, local_rows}, Range{local_rows + share.begin, local_rows + share.end}};
  }

  [[nodiscard]] std::span<double> linking(std::span<double> rows) const {
    return rows.subspan(local_rows);
  }

  /// The rows that this rank counts in a sum.
  [[nodiscard]] std::span<const double> counted(const Communicator& comm,
                                                std::span<const double> rows) const {
    return is_split && !comm.is_root() ? rows.first(local_rows) : rows;
  }

  // The rest is collective.

  [[nodiscard]] double largest(const Communicator& comm, std::span<const double> rows) const;
  /// Each linking row counts once.
  [[nodiscard]] double dot(const Communicator& comm, std::span<const double> a,
                           std::span<const double> b) const;
  /// The number of all ranks' rows for which `holds(i)`, of so many here.
  [[nodiscard]] Index count(const Communicator& comm, Index rows, const auto& holds) const {
    Index found = 0;
    for (const Range own : own_rows(comm, rows)) {
      for (Index i = own.begin; i < own.end; ++i) found += holds(i) ? 1 : 0;
    }
    return comm.sum(found);
  }

  /// a_jᵀy for the dense columns.
  [[nodiscard]] Vector dense_column_products(const Communicator& comm,
                                             std::span<const double> y) const;
  /// On every rank, the dense columns' part of a vector by columns.
  [[nodiscard]] Vector dense_column_values(const Communicator& comm,
                                           std::span<const double> columns) const {
    return shared(comm, columns.subspan(dense_columns.begin, dense_columns.size()));
  }
  /// The same from that part alone.
  [[nodiscard]] Vector shared(const Communicator& comm, std::span<const double> on_root) const;
};

}  // namespace widelp
