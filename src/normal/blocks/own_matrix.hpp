#pragma once

#include <cmath>
#include <vector>

#include "normal/blocks/layout.hpp"
#include "normal/blocks/outer_products.hpp"

namespace widelp {

/// This rank's part of the quasi-definite matrix, with V = the dense columns of A √D:
///
///     K = [ (A D Aᵀ without them) + Δ + ε diag(M)    V ]
///         [                 Vᵀ                      −I ]
///
/// Its nodes are the rank's single rows, its inner rows, the linking rows and the dense columns, in
/// the order of elimination.
class OwnMatrix {
 public:
  /// Without columns yet. They are added by the rows of A, and then `finish` follows.
  OwnMatrix(const Communicator& comm, const Layout& layout);
  void add_short_column(std::vector<Entry>& column);  ///< It is overwritten.
  void add_long_piece(Index number, std::span<const Entry> piece);
  void finish();

  [[nodiscard]] Range singles() const { return {0, ends_[0]}; }
  [[nodiscard]] Range inner() const { return {ends_[0], ends_[1]}; }
  [[nodiscard]] Range linking() const { return {ends_[1], ends_[2]}; }
  [[nodiscard]] Range dense_columns() const { return {ends_[2], ends_[3]}; }
  [[nodiscard]] Index nodes() const { return ends_[3]; }
  /// The row of A at each node but the dense columns.
  [[nodiscard]] const std::vector<std::int32_t>& rows() const { return rows_; }
  [[nodiscard]] const OuterProducts& short_columns() const { return columns_; }
  [[nodiscard]] Index entries() const { return columns_.entries() + std::ssize(long_entries_); }

  /// This rank's entries of each dense column.
  [[nodiscard]] std::vector<std::vector<Entry>> dense_column_pieces() const;

  /// Takes `weight(k)` for each short column, and a shift for each row among the nodes.
  template <class Weight>
  void update(Weight weight, const Vector& long_weights, std::span<const double> shifts) {
    for (Index k = 0; k < std::ssize(columns_.weights); ++k) columns_.weights[k] = weight(k);
    for (std::size_t k = 0; k < roots_.size(); ++k) roots_[k] = std::sqrt(long_weights[k]);
    shifts_.assign(shifts.begin(), shifts.end());
  }

  /// Adds the rows of K's column at a node before the border.
  void add_pattern(Index node, PatternBuilder& builder) const;

  /// Adds that column, below its diagonal, into `sums`. Returns the diagonal entry.
  double add_column(Index node, double regularization, double* sums) const {
    double diagonal = columns_.add_column(node, sums) + shifts_[node];
    double left_out = 0;
    for (const LongEntry& entry : long_entries(node)) {
      const double value = roots_[entry.column] * entry.value;
      sums[ends_[2] + entry.column] += value;
      left_out += value * value;
    }
    return diagonal + regularization * (diagonal + left_out);
  }

  /// Sets the border to this rank's share of K there. Collective, for the pauses alone.
  void fill(Poller& poller, Border& border, double regularization, double cost) const;

  /// Adds this rank's share of Vᵀ x.
  void add_long_products(std::span<const double> x, std::span<double> products) const;

 private:
  struct LongEntry {
    std::int32_t node;
    std::int32_t column;
    double value;
  };

  [[nodiscard]] std::span<const LongEntry> long_entries(Index node) const {
    return {long_entries_.data() + long_starts_[node],
            long_entries_.data() + long_starts_[node + 1]};
  }

  std::array<Index, 4> ends_{};
  std::vector<std::int32_t> rows_;
  std::vector<std::int32_t> node_of_;  // By row of A, until `finish`.
  OuterProducts columns_;
  std::vector<std::int32_t> long_starts_;
  std::vector<LongEntry> long_entries_;  // By node.
  Vector shifts_;                        // By node.
  Vector roots_;                         // Of the dense columns' weights.
};

}  // namespace widelp
