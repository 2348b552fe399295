#include "normal/blocks/own_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace widelp {

OwnMatrix::OwnMatrix(const Communicator& comm, const Layout& layout)
    : node_of_(layout.roles.size()), roots_(layout.dense_columns.count) {
  using enum Layout::Role;
  const int here = comm.rank();
  for (const auto role : {single, inner, linking}) {
    for (std::int32_t row = 0; row < std::ssize(node_of_); ++row) {
      if (layout.roles[row] != role || (role != linking && layout.owners[row] != here)) continue;
      node_of_[row] = static_cast<std::int32_t>(rows_.size());
      rows_.push_back(row);
    }
    ends_.at(static_cast<std::size_t>(role)) = std::ssize(rows_);
  }
  ends_[3] = narrow<std::int32_t>(ends_[2] + layout.dense_columns.count);
}

void OwnMatrix::add_short_column(std::vector<Entry>& column) {
  for (Entry& entry : column) entry.row = node_of_[entry.row];
  std::ranges::sort(column, {}, &Entry::row);
  for (const auto [node, value] : column) columns_.push(node, value);
  columns_.end_vector();
}

void OwnMatrix::add_long_piece(Index number, std::span<const Entry> piece) {
  for (const auto [row, value] : piece)
    long_entries_.push_back({node_of_[row], narrow<std::int32_t>(number), value});
}

void OwnMatrix::finish() {
  node_of_ = std::vector<std::int32_t>();
  columns_.index(inner().end);
  const std::vector<LongEntry> unsorted = std::exchange(long_entries_, {});
  long_starts_.resize(rows_.size() + 1);
  long_entries_.resize(narrow<std::int32_t>(unsorted.size()));
  for (const LongEntry& entry : unsorted) ++long_starts_[entry.node + 1];
  std::partial_sum(long_starts_.begin(), long_starts_.end(), long_starts_.begin());
  std::vector<std::int32_t> next = long_starts_;
  for (const LongEntry& entry : unsorted) long_entries_[next[entry.node]++] = entry;
}

std::vector<std::vector<Entry>> OwnMatrix::dense_column_pieces() const {
  std::vector<std::vector<Entry>> pieces(roots_.size());
  for (const auto [node, column, value] : long_entries_) pieces[column].push_back({node, value});
  return pieces;
}

void OwnMatrix::add_pattern(Index node, PatternBuilder& builder) const {
  columns_.add_pattern(node, builder);
  for (const LongEntry& entry : long_entries(node))
    builder.add<Index>(std::array{ends_[2] + entry.column});
}

void OwnMatrix::fill(Poller& poller, Border& border, double regularization, double cost) const {
  border.clear();
  columns_.add_to(poller, cost, border);
  border.flush();
  const double share = poller.comm().is_root() ? 1 : 0;  // Of what all ranks know.
  for (Index node = linking().begin; node < linking().end; ++node) {
    double& diagonal = border.at(node, node);
    diagonal = (diagonal + share * shifts_[node]) * (1 + regularization);
    for (const LongEntry& entry : long_entries(node)) {
      const double value = roots_[entry.column] * entry.value;
      border.at(ends_[2] + entry.column, node) += value;
      diagonal += regularization * value * value;
    }
  }
  for (Index node = ends_[2]; node < ends_[3]; ++node) border.at(node, node) = -share;
}

void OwnMatrix::add_long_products(std::span<const double> x, std::span<double> products) const {
  for (const auto [node, column, value] : long_entries_)
    products[column] += roots_[column] * value * x[node];
}

}  // namespace widelp
