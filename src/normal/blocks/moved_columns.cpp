#include "normal/blocks/moved_columns.hpp"

#include <algorithm>
#include <numeric>

namespace widelp {
namespace {

constexpr std::int32_t is_short = -1;  // In place of a dense column's node.

}  // namespace

MovedColumns::MovedColumns(const NormalMatrix& matrix, const Layout& layout)
    : comm_(matrix.comm()), columns_(matrix.active_columns()), sent_(comm_.size()) {
  const int here = comm_.rank();
  const auto links = [&](const Entry& entry) { return layout.owners[entry.row] == Layout::shared; };
  const auto owner = [&](const Entry& entry) {
    return links(entry) ? here : layout.owners[entry.row];
  };
  ColumnMover<std::int32_t> mover(comm_);
  const auto send = [&](int rank, Index k, Index node, std::span<const Entry> piece) {
    sent_[rank].push_back(k);
    mover.add(rank, narrow<Node>(node), piece);
  };
  const Index threshold = layout.dense_columns.threshold;
  Index node = matrix.rows();
  if (layout.dense_columns.count > 0) node += comm_.sum_below(matrix.own_columns_above(threshold));
  std::vector<Entry> column;
  matrix.for_each_column_polling([&](Index k, const ColumnMatrix& part, Index j) {
    part.copy_column(j, column);
    for (Entry& entry : column) entry.value *= matrix.row_scale()[entry.row];
    if (std::ssize(column) <= threshold) {
      const auto local = std::ranges::find_if_not(column, links);
      send(local == column.end() ? here : owner(*local), k, is_short, column);
      return;
    }
    if (layout.owners[node] != Layout::shared) {
      send(layout.owners[node], k, node, column);
      column.clear();
    }
    std::ranges::stable_sort(column, {}, owner);
    for (auto first = column.begin(); first != column.end();) {
      const auto end = std::ranges::upper_bound(first, column.end(), owner(*first), {}, owner);
      send(owner(*first), k, node, {first, end});
      first = end;
    }
    ++node;
  });
  any_moved_ = comm_.any(std::ranges::any_of(
      sent_, [&](const auto& list) { return &list != &sent_[here] && !list.empty(); }));
  pieces_ = mover.exchange();
}

OwnMatrix MovedColumns::unpack(const Layout& layout) {
  OwnMatrix own(comm_, layout);
  Index place = 0;
  dense_columns_ = std::ssize(own.dense_nodes());
  received_ = pieces_.read_all([&](Node node, std::vector<Entry>& column) {
    if (node == is_short) {
      own.add_short_column(column);
    } else {
      if (const auto number = own.add_long_column(node, column))
        dense_column_pieces_.push_back({place, *number});
      own.add_short_column({});
    }
    ++place;
  });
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
  if (any_moved_) comm_.exchange_in_place(parts);
  Vector by_piece;
  reserve_long(by_piece, std::reduce(received_.begin(), received_.end()));
  for (int rank = 0; rank < std::ssize(parts); ++rank) {
    if (rank == here) append(here, by_piece);
    by_piece.insert(by_piece.end(), parts[rank].begin(), parts[rank].end());
  }
  Vector of_long(dense_columns_, -infinity);
  for (const auto [place, number] : dense_column_pieces_)
    of_long[number] = std::exchange(by_piece[place], 0);
  if (dense_columns_ > 0) comm_.max_each(of_long);
  return {std::move(of_long), std::move(by_piece)};
}

Vector MovedColumns::send_back(Values values) const {
  for (const auto [place, number] : dense_column_pieces_)
    values.of_short[place] = values.of_long[number];
  std::span<const double> by_piece = values.of_short;
  std::vector<Vector> parts;
  for (const Index count : received_) {
    parts.emplace_back(by_piece.begin(), by_piece.begin() + count);
    by_piece = by_piece.subspan(count);
  }
  if (any_moved_) comm_.exchange_in_place(parts);
  Vector by_column = long_vector(columns_);
  for (std::size_t rank = 0; rank < parts.size(); ++rank) {
    for (std::size_t k = 0; k < parts[rank].size(); ++k) by_column[sent_[rank][k]] = parts[rank][k];
  }
  return by_column;
}

}  // namespace widelp
