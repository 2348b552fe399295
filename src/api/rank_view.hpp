#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// What one rank of a BlockProblem sees of the whole model, and the ways there and back.
class RankView {
 public:
  /// Collective.
  RankView(Communicator comm, Index linking_rows, Index own_rows, Index shared_columns);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Index rows() const { return linking_rows_ + own_rows_; }
  [[nodiscard]] bool links(Index row) const { return row < linking_rows_; }
  [[nodiscard]] Index whole_row(Index row) const {
    return links(row) ? row : row + rows_of_lower_ranks_;
  }
  /// How many of this rank's first columns another rank holds.
  [[nodiscard]] Index borrowed_columns() const { return comm_.is_root() ? 0 : shared_columns_; }

  // The rest is collective. The first two refuse a vector whose common part the ranks disagree on.

  [[nodiscard]] Vector whole_rows(std::string_view name, std::span<const double> seen) const;
  /// An empty vector stands for `absent` throughout.
  [[nodiscard]] Vector held_columns(std::string_view name, std::span<const double> seen,
                                    double absent = 0) const;
  [[nodiscard]] Result seen(Result whole) const;

 private:
  template <class T>
  void keep_seen_rows(std::vector<T>& whole) const;
  template <class T>
  void borrow_columns(std::vector<T>& held) const;

  Communicator comm_;
  Index linking_rows_;
  Index own_rows_;
  Index rows_of_lower_ranks_;
  Index shared_columns_;
};

}  // namespace widelp
