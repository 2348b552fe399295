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

Model RankView::empty_model() const {
  std::vector<Index> starts = comm_.gather_each(linking_rows_ + rows_of_lower_ranks_ + own_rows_);
  const Index all = narrow<std::int32_t>(starts.back());
  starts.insert(starts.begin(), 0);
  return {comm_, all, comm_.size() > 1 ? starts : std::vector<Index>()};
}

Vector RankView::held_rows(std::string_view name, std::span<const double> seen) const {
  require_same(comm_, fmt::format("{} of the linking rows", name), seen.first(linking_rows_));
  return {seen.begin() + (comm_.is_root() ? 0 : linking_rows_), seen.end()};
}

Vector RankView::held_columns(std::string_view name, std::span<const double> seen,
                              double absent) const {
  Vector shared(shared_columns_, absent);
  const Index given = std::min(shared_columns_, std::ssize(seen));
  std::ranges::copy(seen.first(given), shared.begin());
  require_same(comm_, fmt::format("{} of the shared columns", name), shared);
  if (seen.empty()) return {};
  const Range share = shared_columns_of(comm_.rank());
  Vector held(shared.begin() + share.begin, shared.begin() + share.end);
  held.insert(held.end(), seen.begin() + given, seen.end());
  return held;
}

template <class T>
void RankView::borrow_rows(std::vector<T>& held) const {
  std::vector<T> linking(held.begin(), held.begin() + std::min(linking_rows_, std::ssize(held)));
  comm_.broadcast_resized(linking);
  if (!comm_.is_root()) held.insert(held.begin(), linking.begin(), linking.end());
}

template <class T>
void RankView::borrow_columns(std::vector<T>& held) const {
  const Index own = std::min(shared_columns_of(comm_.rank()).size(), std::ssize(held));
  const std::vector<T> shared = comm_.gather_joined(std::span<const T>(held).first(own));
  held.erase(held.begin(), held.begin() + own);
  held.insert(held.begin(), shared.begin(), shared.end());
}

Result RankView::seen(Result held) const {
  for (Vector* rows : {&held.row_activities, &held.row_duals, &held.dual_ray}) borrow_rows(*rows);
  for (Vector* columns : {&held.x, &held.reduced_costs, &held.primal_ray}) borrow_columns(*columns);
  if (held.repair) {
    borrow_rows(held.repair->row_shift);
    borrow_columns(held.repair->cost_shift);
  }
  if (held.basis) {
    borrow_rows(held.basis->rows);
    borrow_columns(held.basis->columns);
  }
  return held;
}

}  // namespace widelp
