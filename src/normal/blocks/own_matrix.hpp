#pragma once

#include <optional>
#include <vector>

#include "normal/blocks/layout.hpp"
#include "normal/ldl/symbolic.hpp"
#include "normal/ldl/symmetric_matrix.hpp"

namespace widelp {

/// This rank's part of the quasi-definite matrix, with V = the dense columns of A √D:
///
///     K = [ (A D Aᵀ without them) + Δ + ε diag(M)    V ]
///         [                 Vᵀ                      −I ]
///
/// Its nodes are the rank's own rows and dense columns, and then the shared ones. After `analyze`
/// they are numbered in the order of elimination.
class OwnMatrix {
 public:
  /// Without columns yet. They are added by the rows of A, and then `analyze` follows.
  OwnMatrix(const Communicator& comm, const Layout& layout);
  void add_short_column(std::span<const Entry> column);
  /// For that node of the layout. If it is shared, this is a piece of it, and its number among the
  /// shared ones is returned. If not, it stands in for the next short column, which must be empty.
  std::optional<Index> add_long_column(Index node, std::span<const Entry> column);
  /// `uses` is the number of factorizations expected. Collective.
  [[nodiscard]] SymbolicFactor analyze(Poller& poller, double uses);

  /// The rank's rows of A, and the node of each: the local ones, and then the linking ones.
  [[nodiscard]] const std::vector<Node>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Node>& row_nodes() const { return row_nodes_; }
  [[nodiscard]] Index local_rows() const { return local_rows_; }
  [[nodiscard]] const std::vector<Node>& long_nodes() const { return long_nodes_; }
  /// Of the shared ones among those.
  [[nodiscard]] std::span<const Node> dense_nodes() const {
    return std::span(long_nodes_).first(shared_columns_);
  }
  [[nodiscard]] Node nodes() const { return nodes_; }
  [[nodiscard]] Index columns() const { return matrix_.products.nodes.columns(); }
  [[nodiscard]] Index entries() const {
    return matrix_.products.nodes.entries() + std::ssize(long_entries_);
  }

  // With rows numbered as in `rows`.
  void copy_piece(Index shared_column, std::vector<Entry>& piece) const;
  void append_columns_to(ColumnMatrix& matrix) const;

  /// Takes `weight(k)` for each of the rank's columns, and a shift for each of its rows.
  /// Collective.
  template <class Weight>
  void update(Weight weight, const Vector& shared_weights, std::span<const double> shifts) {
    Vector& weights = matrix_.products.weights;
    for (Index k = 0; k < std::ssize(weights); ++k) weights[k] = weight(k);
    weigh_long_columns(shared_weights);
    find_diagonal(shifts);
  }

  /// Sets ε. An empty row gets a one, and must get no right-hand side.
  void regularize(double regularization);
  [[nodiscard]] const std::vector<Node>& empty_nodes() const { return empty_nodes_; }
  [[nodiscard]] const SymmetricMatrix& matrix() const { return matrix_; }

  /// By what share of z, at most, x misses K's last equations, Vᵀd = z. Beyond `harmless`,
  /// `residual` receives that as a right-hand side. Collective.
  double miss_of_long_columns(std::span<const double> x, double harmless, Vector& residual) const;

 private:
  struct LongEntry {
    Node row;     // Its node, and after `analyze` its place in `rows`.
    Node stored;  // Its place in the matrix.
    double value;
  };

  void renumber(std::span<const Node> order);
  void list_long_entries(const std::vector<Node>& places);
  [[nodiscard]] std::span<const LongEntry> long_column(Index k) const {
    return std::span(long_entries_).subspan(long_ranges_[k].begin, long_ranges_[k].size());
  }
  [[nodiscard]] std::vector<Node> rows_by_node() const;
  void weigh_long_columns(const Vector& shared_weights);
  void find_diagonal(std::span<const double> shifts);

  Communicator comm_;
  bool is_ordered_;
  bool has_long_columns_;  // On any rank.
  Node own_nodes_ = 0;
  Node nodes_ = 0;
  Index local_rows_ = 0;
  std::vector<Node> node_of_;  // By node of the layout, until `analyze`.
  std::vector<Node> rows_;
  std::vector<Node> row_nodes_;

  // The long columns: the shared ones, and then the rank's own.
  Index shared_columns_ = 0;
  std::vector<Node> long_nodes_;
  std::vector<Range> long_ranges_;
  std::vector<Index> long_places_;  // Of the rank's own, among its columns.
  std::vector<LongEntry> long_entries_;

  SymmetricMatrix matrix_;
  Vector diagonal_;    // By node, without ε.
  Vector long_roots_;  // Of the weights of the long columns.
  Vector left_out_;    // What the long columns add to that in M.
  std::vector<Node> empty_nodes_;
};

}  // namespace widelp
