#pragma once

#include <span>
#include <vector>

#include "normal/poller.hpp"

namespace widelp {

/// The pattern of a lower triangle, by columns. Each starts with its diagonal, and is not sorted.
struct Pattern {
  std::vector<Index> starts{0};
  std::vector<Index> rows;

  [[nodiscard]] Index columns() const { return std::ssize(starts) - 1; }
  [[nodiscard]] Index entries() const { return starts.back(); }
  [[nodiscard]] std::span<const Index> column(Index j) const {
    return {rows.data() + starts[j], rows.data() + starts[j + 1]};
  }
};

/// Builds a pattern column by column, dropping repeated rows.
class PatternBuilder {
 public:
  explicit PatternBuilder(Index rows) : seen_in_(rows, -1), column_(rows + 1) {}

  void start(Index j) {
    j_ = narrow<std::int32_t>(j);
    seen_in_[j] = column_[0] = j_;
    length_ = 1;
  }

  template <class Row>
  void add(std::span<const Row> rows) {
    const std::int32_t j = j_;
    Index length = length_;
    for (const Row row : rows) {  // No branch: it could not be predicted.
      column_[length] = static_cast<std::int32_t>(row);
      length += seen_in_[row] != j ? 1 : 0;
      seen_in_[row] = j;
    }
    length_ = length;
  }

  [[nodiscard]] std::span<std::int32_t> rows() { return std::span(column_).first(length_); }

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

enum class Triangle { lower, upper };

/// A triangle of P M Pᵀ, and the position in it of each entry of M.
struct Permuted {
  Pattern pattern;
  std::vector<Index> positions;
};
Permuted permute(const Pattern& pattern, std::span<const Index> order, Triangle triangle);

/// The union of two patterns.
Pattern unite(const Pattern& first, const Pattern& second);

/// The union of the ranks' patterns, the same on every rank. Collective.
Pattern unite(Poller& poller, Pattern own);

}  // namespace widelp
