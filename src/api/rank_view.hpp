#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// What one rank of a BlockProblem sees of the model, and the ways there and back. In the model the
/// rows are spread: rank 0 holds the linking rows before its own. Each rank holds an even share of
/// the shared columns before its own.
class RankView {
 public:
  /// Collective.
  RankView(Communicator comm, Index linking_rows, Index own_rows, Index shared_columns);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Index rows() const { return linking_rows_ + own_rows_; }
  [[nodiscard]] bool links(Index row) const { return row < linking_rows_; }
  [[nodiscard]] Index model_row(Index row) const {
    return links(row) ? row : row + rows_of_lower_ranks_;
  }
  [[nodiscard]] Range shared_columns_of(int rank) const {
    return even_share(shared_columns_, rank, comm_.size());
  }
  /// How many of the columns that this rank sees another rank holds.
  [[nodiscard]] Index borrowed_columns() const {
    return shared_columns_ - shared_columns_of(comm_.rank()).size();
  }

  /// Collective. It has these rows, and no columns yet.
  [[nodiscard]] Model empty_model() const;

  // The rest is collective. The first two refuse a vector whose common part the ranks disagree on.

  [[nodiscard]] Vector held_rows(std::string_view name, std::span<const double> seen) const;
  /// An empty vector stands for `absent` throughout.
  [[nodiscard]] Vector held_columns(std::string_view name, std::span<const double> seen,
                                    double absent = 0) const;
  [[nodiscard]] Result seen(Result held) const;

 private:
  template <class T>
  void borrow_rows(std::vector<T>& held) const;
  template <class T>
  void borrow_columns(std::vector<T>& held) const;

  Communicator comm_;
  Index linking_rows_;
  Index own_rows_;
  Index rows_of_lower_ranks_;
  Index shared_columns_;
};

}  // namespace widelp
