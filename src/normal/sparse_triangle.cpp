#include "normal/sparse_triangle.hpp"

#include <numeric>

namespace widelp {
namespace {

/// Builds a pattern column by column, dropping repeated rows.
class PatternBuilder {
 public:
  explicit PatternBuilder(Index rows) : seen_in_(rows, -1), column_(rows + 1) {}

  void start(Index j) {
    j_ = narrow<std::int32_t>(j);
    length_ = 0;
    add({&j_, 1});
  }

  void add(std::span<const std::int32_t> rows) {
    const std::int32_t j = j_;
    for (const std::int32_t row : rows) {  // No branch: it could not be predicted.
      column_[length_] = row;
      length_ += seen_in_[row] != j ? 1 : 0;
      seen_in_[row] = j;
    }
  }

  void append_to(Pattern& pattern) const {
    pattern.rows.insert(pattern.rows.end(), column_.begin(), column_.begin() + length_);
    pattern.starts.push_back(std::ssize(pattern.rows));
  }

 private:
  std::vector<std::int32_t> seen_in_;
  std::vector<std::int32_t> column_;
  Index length_ = 0;
  std::int32_t j_ = 0;
};

/// Some columns of a pattern as one message: for each, its length and its rows.
std::vector<std::int32_t> to_message(const Pattern& pattern, Range columns) {
  std::vector<std::int32_t> message;
  message.reserve(pattern.starts[columns.end] - pattern.starts[columns.begin] + columns.size());
  for (Index j = columns.begin; j < columns.end; ++j) {
    message.push_back(narrow<std::int32_t>(pattern.starts[j + 1] - pattern.starts[j]));
    message.insert(message.end(), pattern.rows.begin() + pattern.starts[j],
                   pattern.rows.begin() + pattern.starts[j + 1]);
  }
  return message;
}

std::span<const std::int32_t> take_column(std::span<const std::int32_t>& message) {
  const auto rows = message.subspan(1, message[0]);
  message = message.subspan(1 + rows.size());
  return rows;
}

}  // namespace

SparseTriangle::SparseTriangle(const NormalMatrix& matrix, Index longest)
    : tail_starts_(matrix.rows() + 1) {
  std::vector<Index> starts{0};
  starts.reserve(matrix.weights().size() + 1);
  matrix.for_each_column([&](Index /*k*/, auto rows, auto values) {
    if (std::ssize(rows) <= longest) {
      rows_.insert(rows_.end(), rows.begin(), rows.end());
      values_.insert(values_.end(), values.begin(), values.end());
    }
    starts.push_back(std::ssize(rows_));
  });
  for (const std::int32_t row : rows_) ++tail_starts_[row + 1];
  std::partial_sum(tail_starts_.begin(), tail_starts_.end(), tail_starts_.begin());
  std::vector<Index> next = tail_starts_;
  tails_.resize(rows_.size());
  const auto columns = narrow<std::int32_t>(starts.size() - 1);
  for (std::int32_t j = 0; j < columns; ++j) {
    for (Index k = starts[j]; k < starts[j + 1]; ++k) {
      tails_[next[rows_[k]]++] = {k, static_cast<std::int32_t>(starts[j + 1] - k), j};
    }
  }
}

Pattern SparseTriangle::own_pattern() const {
  const Index m = std::ssize(tail_starts_) - 1;
  Pattern pattern;
  PatternBuilder builder(m);
  for (Index j = 0; j < m; ++j) {
    builder.start(j);
    for (Index t = tail_starts_[j]; t < tail_starts_[j + 1]; ++t) {
      builder.add(std::span(rows_).subspan(tails_[t].first + 1, tails_[t].length - 1));
    }
    builder.append_to(pattern);
  }
  return pattern;
}

void SparseTriangle::add_column(Index j, std::span<const double> weights,
                                std::span<double> sums) const {
  double diagonal = 0;
  for (Index t = tail_starts_[j]; t < tail_starts_[j + 1]; ++t) {
    const auto [first, length, column] = tails_[t];
    const double factor = weights[column] * values_[first];
    diagonal += factor * values_[first];
    for (Index k = first + 1; k < first + length; ++k) sums[rows_[k]] += factor * values_[k];
  }
  sums[j] += diagonal;
}

void SparseTriangle::assemble(std::span<const double> weights, const Pattern& pattern,
                              std::span<double> values) const {
  Vector sums(pattern.columns());
  for (Index j = 0; j < pattern.columns(); ++j) {
    add_column(j, weights, sums);
    for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
      values[k] = std::exchange(sums[pattern.rows[k]], 0);
    }
  }
}

Pattern unite_share(const Communicator& comm, const Pattern& own) {
  const Index m = own.columns();
  std::vector<std::vector<std::int32_t>> outgoing(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    outgoing[rank] = to_message(own, even_share(m, rank, comm.size()));
  }
  const auto incoming = comm.exchange(outgoing);
  std::vector<std::span<const std::int32_t>> unread(incoming.begin(), incoming.end());
  Pattern share;
  PatternBuilder builder(m);
  const Range columns = even_share(m, comm.rank(), comm.size());
  for (Index j = columns.begin; j < columns.end; ++j) {
    builder.start(j);
    for (auto& message : unread) builder.add(take_column(message));
    builder.append_to(share);
  }
  return share;
}

Pattern unite(const Communicator& comm, Pattern own) {
  if (comm.size() == 1) return own;
  const Pattern share = unite_share(comm, own);
  own = {};
  const auto joined = comm.gather_joined<std::int32_t>(to_message(share, {0, share.columns()}));
  Pattern whole;
  whole.rows.reserve(joined.size());
  for (std::span unread(joined); !unread.empty();) {
    const auto rows = take_column(unread);
    whole.rows.insert(whole.rows.end(), rows.begin(), rows.end());
    whole.starts.push_back(std::ssize(whole.rows));
  }
  return whole;
}

}  // namespace widelp
