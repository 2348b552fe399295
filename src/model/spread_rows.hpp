// When a model's rows are spread over the ranks, and the ways between that and whole rows.
#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// What a solve with whole rows holds for each row on every rank: some forty vectors.
inline constexpr double whole_row_bytes = 320;

/// Collective. Whether a model of so many rows has them spread.
bool spreads_rows(const Communicator& comm, RowLayout layout, Index rows);

/// `Model::row_starts` for even shares.
std::vector<Index> even_row_starts(const Communicator& comm, Index rows);

/// Collective. Those if the rows are spread, and else none.
std::vector<Index> row_starts_for(const Communicator& comm, RowLayout layout, Index rows);

/// Collective. Leaves each rank its share of whole rows, if the layout says so.
void lay_out_rows(Model& model, RowLayout layout);

/// Collective. Whether a solve with whole rows has room for them.
bool whole_rows_fit(const Model& model);

/// Calls `visit` for each of a result's vectors by rows. Some may be empty.
void for_each_row_vector(Result& result, auto visit) {
  for (Vector* by_row : {&result.row_activities, &result.row_duals, &result.dual_ray})
    visit(*by_row);
  if (result.repair) visit(result.repair->row_shift);
  if (result.basis) visit(result.basis->rows);
}

/// Collective. Makes the result of a spread model one of the whole.
inline void gather_row_vectors(const Communicator& comm, Result& result) {
  for_each_row_vector(
      result, [&]<class T>(std::vector<T>& by_row) { by_row = comm.gather_joined<T>(by_row); });
}

/// Gives every rank all rows of a spread model, for as long as this lives.
class WholeRows {
 public:
  /// Collective.
  explicit WholeRows(Model& spread);
  ~WholeRows() {
    if (model_ != nullptr) swap_rows();
  }
  WholeRows(const WholeRows&) = delete;
  WholeRows& operator=(const WholeRows&) = delete;

  /// Cuts a vector by rows down to those that this rank held. An empty one stays so.
  template <class T>
  void keep_held(std::vector<T>& by_row) const {
    if (by_row.empty()) return;
    by_row = std::vector<T>(by_row.begin() + held_.begin, by_row.begin() + held_.end);
  }

  /// Leaves the model with all rows at the end too.
  void keep() { model_ = nullptr; }

 private:
  void swap_rows() noexcept;

  Model* model_;
  Range held_;
  // The rows that the model does not have at the moment.
  std::vector<Index> starts_;
  Vector lower_;
  Vector upper_;
  NameList names_;
};

}  // namespace widelp
