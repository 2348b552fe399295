#pragma once

#include <span>
#include <vector>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// The pattern of a lower triangle, by columns. Each starts with its diagonal, and is not sorted.
struct Pattern {
  std::vector<Index> starts{0};
  std::vector<Index> rows;

  [[nodiscard]] Index columns() const { return std::ssize(starts) - 1; }
  [[nodiscard]] Index entries() const { return starts.back(); }
};

/// Forms this rank's share of the lower triangle of A D Aᵀ, one column of it after another, so
/// that the sums stay in cache. Valid for one version of the matrix.
class SparseTriangle {
 public:
  /// Columns of A longer than `longest` are left out.
  SparseTriangle(const NormalMatrix& matrix, Index longest);

  /// The entries to which this rank contributes, and the diagonal.
  [[nodiscard]] Pattern own_pattern() const;

  /// Adds this rank's share of column j into `sums`, which is indexed by row.
  void add_column(Index j, std::span<const double> weights, std::span<double> sums) const;

  /// Stores this rank's share in the order of `pattern`, which must contain its own.
  void assemble(std::span<const double> weights, const Pattern& pattern,
                std::span<double> values) const;

 private:
  /// An entry of A, and with it the rest of its column.
  struct Tail {
    Index first;
    std::int32_t length;
    std::int32_t column;
  };

  std::vector<std::int32_t> rows_;
  Vector values_;
  std::vector<Index> tail_starts_;  // By row.
  std::vector<Tail> tails_;
};

/// The union of the ranks' patterns within the columns `even_share(m, rank, ranks)`. Collective.
Pattern unite_share(const Communicator& comm, const Pattern& own);

/// The whole union, the same on every rank. Collective.
Pattern unite(const Communicator& comm, Pattern own);

}  // namespace widelp
