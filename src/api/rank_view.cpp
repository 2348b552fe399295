#include "api/rank_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "api/validation.hpp"

namespace widelp {

RankView::RankView(Communicator comm, Index linking_rows, Index own_rows, Index shared_columns)
    : comm_(std::move(comm)),
      linking_rows_(linking_rows),
      own_rows_(own_rows),
      rows_of_lower_ranks_(comm_.sum_below(own_rows)),
      shared_columns_(shared_columns) {
  require_same(comm_, "the number of linking rows", Vector{to_double(linking_rows)});
  require_same(comm_, "the number of shared columns", Vector{to_double(shared_columns)});
}

Vector RankView::whole_rows(std::string_view name, std::span<const double> seen) const {
  require_same(comm_, fmt::format("{} of the linking rows", name), seen.first(linking_rows_));
  return comm_.gather_joined(comm_.is_root() ? seen : seen.subspan(linking_rows_));
}

Vector RankView::held_columns(std::string_view name, std::span<const double> seen,
                              double absent) const {
  Vector shared(shared_columns_, absent);
  const Index given = std::min(shared_columns_, std::ssize(seen));
  std::ranges::copy(seen.first(given), shared.begin());
  require_same(comm_, fmt::format("{} of the shared columns", name), shared);
  return {seen.begin() + std::min(given, borrowed_columns()), seen.end()};
}

template <class T>
void RankView::keep_seen_rows(std::vector<T>& whole) const {
  if (whole.empty()) return;
  std::vector<T> seen(rows());
  for (Index row = 0; row < rows(); ++row) seen[row] = whole[whole_row(row)];
  whole = std::move(seen);
}

template <class T>
void RankView::borrow_columns(std::vector<T>& held) const {
  std::vector<T> shared(held.begin(), held.begin() + std::min(shared_columns_, std::ssize(held)));
  comm_.broadcast_resized(shared);
  if (!comm_.is_root()) held.insert(held.begin(), shared.begin(), shared.end());
}

Result RankView::seen(Result whole) const {
  for (Vector* rows : {&whole.row_activities, &whole.row_duals, &whole.dual_ray})
    keep_seen_rows(*rows);
  for (Vector* columns : {&whole.x, &whole.reduced_costs, &whole.primal_ray})
    borrow_columns(*columns);
  if (whole.repair) {
    keep_seen_rows(whole.repair->row_shift);
    borrow_columns(whole.repair->cost_shift);
  }
  if (whole.basis) {
    keep_seen_rows(whole.basis->rows);
    borrow_columns(whole.basis->columns);
  }
  return whole;
}

}  // namespace widelp
