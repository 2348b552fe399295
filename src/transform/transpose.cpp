#include "transform/transpose.hpp"

#include <numeric>

namespace widelp {
namespace {

constexpr Index entries_at_once = 1 << 16;  // For a rank at once: they stay in the cache.
constexpr Index shortest_piece = 32;        // Of a mean column: it repays the search for it.

/// A counting sort of the entries in some rows, whose `lengths` are known.
std::vector<Entry> sorted_by_row(const ColumnMatrix& matrix, std::span<const Index> columns,
                                 Index first_place, Range rows,
                                 std::span<const std::int32_t> lengths) {
  std::vector<Index> next(rows.size());
  std::exclusive_scan(lengths.begin(), lengths.end(), next.begin(), Index{0});
  std::vector<Entry> entries(std::reduce(lengths.begin(), lengths.end(), Index{0}));
  for (Index k = 0; k < std::ssize(columns); ++k) {
    const auto place = narrow<std::int32_t>(first_place + k);
    matrix.for_each_entry(columns[k], rows, [&](Index i, double a) {
      entries[next[i - rows.begin]++] = {place, a};
    });
  }
  return entries;
}

}  // namespace

Transposer::Transposer(const Model& model, std::span<const Index> columns,
                       const std::function<void()>& poll)
    : model_(model), columns_(columns), poll_(poll), own_lengths_(model.rows()) {
  for_each_polling(model, std::ssize(columns), poll, [&](Index k) {
    model.matrix.for_each_entry(columns[k], [&](Index i, double /*a*/) { ++own_lengths_[i]; });
  });
  lengths_ = own_lengths_;
  model.comm.sum_each(lengths_);
  const Index m = model.rows();
  const Index load = std::reduce(lengths_.begin(), lengths_.end(), m) / model.comm.size() + 1;
  for (Index i = 0, before = 0; i < m; before += lengths_[i++] + 1) {
    while (before >= load * std::ssize(first_rows_)) first_rows_.push_back(i);
  }
  first_rows_.resize(model.comm.size() + 1, m);
}

void Transposer::for_each_row(
    const std::function<void(Index, std::span<const Entry>)>& visit) const {
  const Communicator& comm = model_.comm;
  const Index first_place = comm.sum_below(std::ssize(columns_));
  const Index load = std::reduce(lengths_.begin(), lengths_.end(), Index{0}) / comm.size();
  const Index rounds =
      1 + load / std::max(entries_at_once, shortest_piece * comm.sum(std::ssize(columns_)));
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
      entries[rank] = sorted_by_row(model_.matrix, columns_, first_place, rows, counts[rank]);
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
      visit(rows.begin + k, row);
    }
  }
}

}  // namespace widelp
