#include "normal/blocks/moved_columns.hpp"

#include <algorithm>
#include <numeric>

namespace widelp {
namespace {

constexpr std::int32_t is_short = -1;  // In place of a long column's number.

/// An exchange in which a rank's own part, usually the largest, is not copied.
template <class T>
void trade(const Communicator& comm, std::vector<std::vector<T>>& parts) {
  std::vector<T> own = std::move(parts[comm.rank()]);
  parts = comm.exchange(parts);
  parts[comm.rank()] = std::move(own);
}

}  // namespace

MovedColumns::MovedColumns(const NormalMatrix& matrix, const Layout& layout)
    : comm_(matrix.comm()),
      columns_(matrix.active_columns()),
      long_columns_(layout.long_columns.count),
      received_(comm_.size()),
      sent_(matrix.comm().size()),
      indices_(sent_.size()),
      values_(sent_.size()) {
  const Communicator& comm = matrix.comm();
  const int here = comm.rank();
  const auto links = [&](const Entry& entry) {
    return layout.roles[entry.row] == Layout::Role::linking;
  };
  const auto owner = [&](const Entry& entry) {
    return links(entry) ? here : layout.owners[entry.row];
  };
  const auto send = [&](int rank, Index k, Index number, std::span<const Entry> piece) {
    sent_[rank].push_back(k);
    indices_[rank].push_back(narrow<std::int32_t>(number));
    indices_[rank].push_back(narrow<std::int32_t>(piece.size()));
    for (const auto [row, value] : piece) {
      indices_[rank].push_back(row);
      values_[rank].push_back(value * matrix.row_scale()[row]);
    }
  };
  const Index threshold = layout.long_columns.threshold;
  Index number =
      layout.long_columns.count > 0 ? comm.sum_below(matrix.own_columns_above(threshold)) : 0;
  std::vector<Entry> column;
  matrix.for_each_column_paced([&](Index k, const ColumnMatrix& part, Index j) {
    part.copy_column(j, column);
    if (std::ssize(column) <= threshold) {
      const auto local = std::ranges::find_if_not(column, links);
      send(local == column.end() ? here : owner(*local), k, is_short, column);
      return;
    }
    std::ranges::stable_sort(column, {}, owner);
    for (auto first = column.begin(); first != column.end();) {
      const auto end = std::ranges::upper_bound(first, column.end(), owner(*first), {}, owner);
      send(owner(*first), k, number, {first, end});
      first = end;
    }
    ++number;
  });
  any_moved_ = comm.any(std::ranges::any_of(
      sent_, [&](const auto& list) { return &list != &sent_[here] && !list.empty(); }));
  if (!any_moved_) return;
  trade(comm, indices_);
  trade(comm, values_);
}

OwnMatrix MovedColumns::unpack(const Layout& layout) {
  OwnMatrix own(comm_, layout);
  std::vector<Entry> column;
  Index place = 0;
  for (std::size_t from = 0; from < indices_.size(); ++from) {
    const auto indices = std::move(indices_[from]);
    const auto values = std::move(values_[from]);
    const double* value = values.data();
    for (std::size_t k = 0; k < indices.size(); k += 2 + indices[k + 1]) {
      column.clear();
      for (const std::int32_t row : std::span(indices).subspan(k + 2, indices[k + 1]))
        column.push_back({row, *value++});
      if (indices[k] != is_short) {
        long_pieces_.push_back({place, indices[k]});
        own.add_long_piece(indices[k], std::exchange(column, {}));
      }
      own.add_short_column(column);
      ++received_[from];
      ++place;
    }
  }
  own.finish();
  return own;
}

MovedColumns::Values MovedColumns::fetch(const Vector& by_column) const {
  const int here = comm_.rank();
  const auto append = [&](int rank, Vector& list) {
    const std::size_t size = list.size();
    list.resize(size + sent_[rank].size());
    std::ranges::transform(sent_[rank], list.data() + size, [&](Index k) { return by_column[k]; });
  };
  std::vector<Vector> parts(sent_.size());
  for (int rank = 0; rank < std::ssize(parts); ++rank) {
    if (rank != here) append(rank, parts[rank]);
  }
  if (any_moved_) trade(comm_, parts);
  Vector by_piece;
  reserve_long(by_piece, std::reduce(received_.begin(), received_.end()));
  for (int rank = 0; rank < std::ssize(parts); ++rank) {
    if (rank == here) append(here, by_piece);
    by_piece.insert(by_piece.end(), parts[rank].begin(), parts[rank].end());
  }
  Vector of_long(long_columns_, -infinity);
  for (const auto [place, number] : long_pieces_)
    of_long[number] = std::exchange(by_piece[place], 0);
  if (long_columns_ > 0) comm_.max_each(of_long);
  return {std::move(of_long), std::move(by_piece)};
}

Vector MovedColumns::send_back(Values values) const {
  for (const auto [place, number] : long_pieces_) values.of_short[place] = values.of_long[number];
  std::span<const double> by_piece = values.of_short;
  std::vector<Vector> parts;
  for (const Index count : received_) {
    parts.emplace_back(by_piece.begin(), by_piece.begin() + count);
    by_piece = by_piece.subspan(count);
  }
  if (any_moved_) trade(comm_, parts);
  Vector by_column = long_vector(columns_);
  for (std::size_t rank = 0; rank < parts.size(); ++rank) {
    for (std::size_t k = 0; k < parts[rank].size(); ++k) by_column[sent_[rank][k]] = parts[rank][k];
  }
  return by_column;
}

}  // namespace widelp
