#include "normal/blocks/own_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "normal/factorization.hpp"

namespace widelp {
namespace {

void sort_column(std::span<Node> nodes, double* values, std::vector<Entry>& scratch) {
  constexpr std::size_t longest_by_insertion = 16;
  if (nodes.size() > longest_by_insertion) {
    scratch.resize(nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) scratch[k] = {nodes[k], values[k]};
    std::ranges::sort(scratch, {}, &Entry::row);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      nodes[k] = scratch[k].row;
      values[k] = scratch[k].value;
    }
    return;
  }
  for (std::size_t next = 1; next < nodes.size(); ++next) {
    for (std::size_t k = next; k > 0 && nodes[k - 1] > nodes[k]; --k) {
      std::swap(nodes[k - 1], nodes[k]);
      std::swap(values[k - 1], values[k]);
    }
  }
}

void sort_columns(OuterProducts& columns) {
  std::vector<Entry> scratch;
  for (Index k = 0; k < columns.nodes.columns(); ++k) {
    const Index first = columns.nodes.starts[k];
    sort_column(std::span(columns.nodes.rows).subspan(first, columns.nodes.length(k)),
                columns.values.data() + first, scratch);
  }
}

}  // namespace

OwnMatrix::OwnMatrix(const Communicator& comm, const Layout& layout)
    : comm_(comm),
      is_ordered_(!layout.order.empty()),
      has_long_columns_(layout.dense_columns.count > 0),
      node_of_(layout.owners.size()) {
  for (const Node owner : {comm.rank(), Layout::shared}) {
    own_nodes_ = nodes_;
    local_rows_ = std::ssize(rows_);
    for (Node k = 0; k < std::ssize(node_of_); ++k) {
      const Node given = is_ordered_ ? layout.order[k] : k;
      if (layout.owners[given] != owner) continue;
      node_of_[given] = nodes_++;
      if (given < layout.rows()) {
        rows_.push_back(given);
        row_nodes_.push_back(node_of_[given]);
      } else if (owner == Layout::shared) {
        long_nodes_.push_back(node_of_[given]);
      }
    }
  }
  shared_columns_ = std::ssize(long_nodes_);
  long_ranges_.resize(shared_columns_);
}

void OwnMatrix::add_short_column(std::span<const Entry> column) {
  OuterProducts& columns = matrix_.products;
  for (const auto [row, value] : column) {
    columns.nodes.rows.push_back(node_of_[row]);
    columns.values.push_back(value);
  }
  columns.nodes.end_column();
}

std::optional<Index> OwnMatrix::add_long_column(Index node, std::span<const Entry> column) {
  const Range range = {std::ssize(long_entries_), std::ssize(long_entries_) + std::ssize(column)};
  for (const auto [row, value] : column) long_entries_.push_back({node_of_[row], 0, value});
  if (node_of_[node] >= own_nodes_) {
    const Index number =
        std::ranges::lower_bound(dense_nodes(), node_of_[node]) - dense_nodes().begin();
    long_ranges_[number] = range;
    return number;
  }
  long_nodes_.push_back(node_of_[node]);
  long_ranges_.push_back(range);
  long_places_.push_back(columns());
  return std::nullopt;
}

SymbolicFactor OwnMatrix::analyze(Poller& poller, double uses) {
  node_of_ = std::vector<Node>();
  sort_columns(matrix_.products);
  Pattern& cliques = matrix_.products.nodes;
  const Index short_columns = cliques.columns();
  for (Index k = 0; k < std::ssize(long_nodes_); ++k) {
    for (const LongEntry& entry : long_column(k))
      cliques.append(
          std::array{std::min(entry.row, long_nodes_[k]), std::max(entry.row, long_nodes_[k])});
  }
  SymbolicFactor symbolic =
      widelp::analyze(poller, {cliques, own_nodes_, nodes_, is_ordered_}, uses);
  cliques.starts.resize(short_columns + 1);
  cliques.rows.resize(cliques.entries());
  renumber(symbolic.supernodes.order);
  return symbolic;
}

void OwnMatrix::renumber(std::span<const Node> order) {
  const std::vector<Node> places = places_in(order);
  for (Node& node : matrix_.products.nodes.rows) node = places[node];
  sort_columns(matrix_.products);
  matrix_.products.index(nodes_);

  const std::vector<Node> old_numbers = rows_by_node();
  const std::vector<Node> old_rows = std::exchange(rows_, {});
  row_nodes_.clear();
  for (Node node = 0; node < nodes_; ++node) {
    if (old_numbers[order[node]] < 0) continue;
    rows_.push_back(old_rows[old_numbers[order[node]]]);
    row_nodes_.push_back(node);
  }
  if (!long_nodes_.empty()) list_long_entries(places);
}

void OwnMatrix::list_long_entries(const std::vector<Node>& places) {
  for (Node& node : long_nodes_) node = places[node];
  const std::vector<Node> numbers = rows_by_node();
  for (LongEntry& entry : long_entries_) entry.row = numbers[places[entry.row]];
  struct Listed {
    Node row;
    Node entry;
  };
  std::vector<Listed> listed;
  sort_into(nodes_, matrix_.pattern.starts, listed, [&](auto add) {
    for (Index k = 0; k < std::ssize(long_nodes_); ++k) {
      for (Index e = long_ranges_[k].begin; e < long_ranges_[k].end; ++e) {
        const auto [column, row] = std::minmax(row_nodes_[long_entries_[e].row], long_nodes_[k]);
        add(column, Listed{row, narrow<Node>(e)});
      }
    }
  });
  for (const auto [row, entry] : listed) {
    long_entries_[entry].stored = static_cast<Node>(matrix_.pattern.rows.size());
    matrix_.pattern.rows.push_back(row);
  }
  matrix_.values.resize(listed.size());
}

/// The place in `rows` of each node, or −1 for a long column.
std::vector<Node> OwnMatrix::rows_by_node() const {
  std::vector<Node> numbers(nodes_, -1);
  for (Node k = 0; k < std::ssize(row_nodes_); ++k) numbers[row_nodes_[k]] = k;
  return numbers;
}

void OwnMatrix::copy_piece(Index shared_column, std::vector<Entry>& piece) const {
  piece.clear();
  for (const LongEntry& entry : long_column(shared_column))
    piece.push_back({entry.row, entry.value});
  std::ranges::sort(piece, {}, &Entry::row);
}

void OwnMatrix::append_columns_to(ColumnMatrix& matrix) const {
  const std::vector<Node> numbers = rows_by_node();
  const OuterProducts& vectors = matrix_.products;
  matrix.reserve(matrix.columns() + columns(), entries());
  std::vector<Entry> column;
  for (Index k = 0, next_long = 0; k < columns(); ++k) {
    column.clear();
    for (Index e = vectors.nodes.starts[k]; e < vectors.nodes.starts[k + 1]; ++e)
      column.push_back({numbers[vectors.nodes.rows[e]], vectors.values[e]});
    if (next_long < std::ssize(long_places_) && long_places_[next_long] == k)
      copy_piece(shared_columns_ + next_long++, column);
    matrix.append(column);
  }
}

void OwnMatrix::weigh_long_columns(const Vector& shared_weights) {
  if (!has_long_columns_) return;
  left_out_.assign(nodes_, 0);
  long_roots_.resize(long_nodes_.size());
  for (Index k = 0; k < std::ssize(long_nodes_); ++k) {
    const double root = long_roots_[k] = std::sqrt(
        k < shared_columns_ ? shared_weights[k]
                            : matrix_.products.weights[long_places_[k - shared_columns_]]);
    for (const LongEntry& entry : long_column(k)) {
      const double value = matrix_.values[entry.stored] = root * entry.value;
      left_out_[row_nodes_[entry.row]] += value * value;
    }
  }
}

void OwnMatrix::find_diagonal(std::span<const double> shifts) {
  const OuterProducts& vectors = matrix_.products;
  diagonal_.assign(nodes_, 0);
  for (Index k = 0; k < columns(); ++k) {
    const double weight = vectors.weights[k];
    for (Index e = vectors.nodes.starts[k]; e < vectors.nodes.starts[k + 1]; ++e)
      diagonal_[vectors.nodes.rows[e]] += weight * vectors.values[e] * vectors.values[e];
  }
  if (nodes_ > own_nodes_) {
    comm_.reduce(std::span(diagonal_).subspan(own_nodes_), {},
                 std::span(left_out_).subspan(has_long_columns_ ? own_nodes_ : 0));
  }
  for (std::size_t k = 0; k < row_nodes_.size(); ++k) diagonal_[row_nodes_[k]] += shifts[k];
}

void OwnMatrix::regularize(double regularization) {
  matrix_.diagonal.resize(nodes_);
  empty_nodes_.clear();
  for (const Node node : row_nodes_) {
    const double whole = diagonal_[node] + (has_long_columns_ ? left_out_[node] : 0);
    double& entry = matrix_.diagonal[node] = diagonal_[node] + regularization * whole;
    if (!(entry <= least_diagonal)) continue;
    entry = 1;
    empty_nodes_.push_back(node);
  }
  for (const Node node : long_nodes_) matrix_.diagonal[node] = -1;
}

double OwnMatrix::miss_of_long_columns(std::span<const double> x, double harmless,
                                       Vector& residual) const {
  if (!has_long_columns_) return 0;
  Vector misses(long_nodes_.size());
  std::array<double, 2> sizes{};  // Of z, and of the misses.
  for (Index k = 0; k < std::ssize(misses); ++k) {
    const double z = x[long_nodes_[k]];
    const std::span entries = long_column(k);
    const double product = std::transform_reduce(
        entries.begin(), entries.end(), 0.0, std::plus(),
        [&](const LongEntry& entry) { return entry.value * x[row_nodes_[entry.row]]; });
    misses[k] = long_roots_[k] * product - (k >= shared_columns_ || comm_.is_root() ? z : 0);
    sizes[0] = std::max(sizes[0], std::abs(z));
  }
  sizes[1] = max_norm(std::span(misses).subspan(shared_columns_));
  comm_.reduce(std::span(misses).first(shared_columns_), sizes);
  const double miss = std::max(sizes[1], max_norm(std::span(misses).first(shared_columns_)));
  const double share = miss > 0 ? miss / sizes[0] : 0;
  if (share <= harmless) return share;
  residual.assign(nodes_, 0);
  for (Index k = comm_.is_root() ? 0 : shared_columns_; k < std::ssize(misses); ++k)
    residual[long_nodes_[k]] = misses[k];
  return share;
}

}  // namespace widelp
