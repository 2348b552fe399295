#include "transform/transpose.hpp"

#include <numeric>

namespace widelp {
namespace {

constexpr Index entries_at_once = 1 << 16;  // For a rank at once: they stay in the cache.
constexpr Index shortest_piece = 32;        // Of a mean column: it repays the search for it.

}  // namespace

Transposer::Transposer(const Model& model, std::span<const Index> columns,
                       const std::function<void()>& poll)
    : model_(model),
      columns_(columns),
      poll_(poll),
      first_place_(model.comm.sum_below(std::ssize(columns))),
      own_lengths_(model.rows()) {
  const auto count = [&](Index i, double /*a*/) { ++own_lengths_[i]; };
  for_each_polling(model, std::ssize(columns), poll,
                   [&](Index k) { model.matrix.for_each_entry(columns[k], count); });
  const RowSpace& space = model.row_space;
  for (Index k = 0; k < space.dense_column_pieces.columns(); ++k)
    space.dense_column_pieces.for_each_entry(k, count);
  lengths_ = own_lengths_;
  const std::span linking = std::span(lengths_).subspan(space.local_rows);
  model.comm.sum_each(linking);
  const Index load =
      std::reduce(linking.begin(), linking.end(), std::ssize(linking)) / model.comm.size() + 1;
  for (Index i = space.local_rows, before = 0; i < model.rows(); before += lengths_[i++] + 1) {
    while (before >= load * std::ssize(first_rows_)) first_rows_.push_back(i);
  }
  first_rows_.resize(model.comm.size() + 1, model.rows());
}

/// A counting sort of this rank's entries in these rows.
std::vector<Entry> Transposer::sorted_by_row(Range rows) const {
  const std::span lengths = std::span(own_lengths_).subspan(rows.begin, rows.size());
  std::vector<Index> next(rows.size());
  std::exclusive_scan(lengths.begin(), lengths.end(), next.begin(), Index{0});
  std::vector<Entry> entries(std::reduce(lengths.begin(), lengths.end(), Index{0}));
  const auto add = [&](const ColumnMatrix& matrix, Index j, Index place) {
    matrix.for_each_entry(j, rows, [&, number = narrow<std::int32_t>(place)](Index i, double a) {
      entries[next[i - rows.begin]++] = {number, a};
    });
  };
  const ColumnMatrix& pieces = model_.row_space.dense_column_pieces;
  for (Index k = 0; k < pieces.columns(); ++k) add(pieces, k, k);
  for (Index k = 0; k < std::ssize(columns_); ++k)
    add(model_.matrix, columns_[k], first_place_ + k);
  return entries;
}

Index Transposer::rounds_for(Index entries) const {
  const Index searches = shortest_piece * model_.comm.sum(std::ssize(columns_));
  return 1 + model_.comm.max(entries) / std::max(entries_at_once, searches);
}

void Transposer::for_each_row(const Visit& visit) const {
  if (model_.row_space.is_split) for_each_local_row(visit);
  for_each_linking_row(visit);
}

void Transposer::for_each_local_row(const Visit& visit) const {
  const Index count = first_rows_[0];
  const Index rounds =
      rounds_for(std::reduce(lengths_.begin(), lengths_.begin() + count, Index{0}));
  for (Index round = 0; round < rounds; ++round) {
    if (poll_) poll_();
    const Range rows = even_share(count, round, rounds);
    const std::vector<Entry> entries = sorted_by_row(rows);
    for (Index i = rows.begin, next = 0; i < rows.end; next += lengths_[i++])
      visit(i, std::span(entries).subspan(next, lengths_[i]));
  }
}

void Transposer::for_each_linking_row(const Visit& visit) const {
  const Communicator& comm = model_.comm;
  const Index rounds = rounds_for(
      std::reduce(lengths_.begin() + first_rows_[0], lengths_.end(), Index{0}) / comm.size());
  std::vector<Entry> row;
  for (Index round = 0; round < rounds; ++round) {
    if (poll_) poll_();
    const auto in_round = [&](int rank) {
      const Range part = even_share(rows_of(rank).size(), round, rounds);
      return Range{first_rows_[rank] + part.begin, first_rows_[rank] + part.end};
    };
    std::vector<std::vector<std::int32_t>> counts(comm.size());
    std::vector<std::vector<Entry>> entries(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Range rows = in_round(rank);
      counts[rank].assign(own_lengths_.begin() + rows.begin, own_lengths_.begin() + rows.end);
      entries[rank] = sorted_by_row(rows);
    }
    counts = comm.exchange(counts);
    entries = comm.exchange(entries);
    std::vector<std::span<const Entry>> unread(entries.begin(), entries.end());
    const Range rows = in_round(comm.rank());
    for (Index k = 0; k < rows.size(); ++k) {
      row.clear();
      for (int rank = 0; rank < comm.size(); ++rank) {
        row.insert(row.end(), unread[rank].begin(), unread[rank].begin() + counts[rank][k]);
        unread[rank] = unread[rank].subspan(counts[rank][k]);
      }
      if (model_.row_space.dense_column_pieces.columns() > 0) canonicalize(row);
      visit(rows.begin + k, row);
    }
  }
}

}  // namespace widelp
