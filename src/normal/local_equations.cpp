#include "normal/local_equations.hpp"

#include <algorithm>
#include <limits>

#include "normal/blocks/block_cholesky.hpp"
#include "normal/blocks/own_matrix.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

Layout own_layout(const StandardForm& form) {
  Layout layout = {.dense_columns = {form.rows(), form.row_space.dense_column_pieces.columns()},
                   .owners = std::vector(form.row_space.local_rows, form.comm.rank())};
  layout.owners.resize(form.rows() + layout.dense_columns.count, Layout::shared);
  return layout;
}

/// Without the scales of the columns, which go into the weights.
OwnMatrix own_matrix_of(const StandardForm& form) {
  const Vector& scale = form.matrix.column_scale();
  OwnMatrix own(form.comm, own_layout(form));
  std::vector<Entry> column;
  for (Index j = 0; j < form.columns(); ++j) {
    form.matrix.copy_column(j, column);
    for (Entry& entry : column) entry.value /= scale[j];
    own.add_short_column(column);
  }
  const Vector long_scale = form.row_space.dense_column_values(form.comm, scale);
  for (Index k = 0; k < std::ssize(long_scale); ++k) {
    form.row_space.dense_column_pieces.copy_column(k, column);
    for (Entry& entry : column) entry.value /= long_scale[k];
    own.add_long_column(form.rows() + k, column);
  }
  return own;
}

}  // namespace

LocalEquations::LocalEquations(const StandardForm& form, const NormalSettings& settings,
                               double uses)
    : form_(form), poller_(std::in_place, form.comm, settings.before_work) {
  const auto timer = form.comm.time(Phase::factorization);
  blocks_ = std::make_shared<BlockCholesky>(*poller_, own_matrix_of(form), uses);
  rows_ = blocks_->own_matrix().rows();
  if (const double bytes = blocks_->estimate().bytes; bytes > trifling_bytes)
    require_memory(form.comm, bytes, "the factor of the blocks");
}

LocalEquations::LocalEquations(const StandardForm& form, std::shared_ptr<BlockCholesky> blocks)
    : form_(form), blocks_(std::move(blocks)) {}

bool LocalEquations::are_expensive() const {
  constexpr double quick = 1e-3 / cost::seconds;  // No rival is worth a gathering then.
  const double entries = form_.comm.max(to_double(blocks_->own_matrix().entries()));
  return blocks_->estimate().factor > quick + passes_of_expensive_factor * entries;
}

std::span<const double> LocalEquations::by_node(std::span<const double> by_row) {
  if (rows_.empty()) return by_row;
  nodes_.resize(rows_.size());
  std::ranges::transform(rows_, nodes_.begin(), [&](Index row) { return by_row[row]; });
  return nodes_;
}

void LocalEquations::update(std::span<const double> weights, std::span<const double> shifts) {
  const auto timer = form_.comm.time(Phase::assembly);
  form_.comm.profile().work.factored += form_.matrix.nonzeros();
  const Vector& scale = form_.matrix.column_scale();
  const auto unscaled = [&](Index j) { return weights[j] * scale[j] * scale[j]; };
  const Range dense_columns = form_.row_space.dense_columns;
  Vector dense_weights(dense_columns.size());
  for (Index k = 0; k < dense_columns.size(); ++k)
    dense_weights[k] = unscaled(dense_columns.begin + k);
  OwnMatrix& own = blocks_->own_matrix();
  const Index first = form_.columns() - own.columns();
  own.update([&](Index k) { return unscaled(first + k); },
             form_.row_space.shared(form_.comm, dense_weights), by_node(shifts));
  is_factored_.reset();
  work_ = blocks_->estimate().factor;
}

void LocalEquations::solve_trusting(std::span<const double> rhs, std::span<double> d,
                                    double /*tolerance*/) {
  const auto timer = form_.comm.time(Phase::linear_solve);
  if (!is_factored_) is_factored_ = blocks_->factor_own();
  work_ += blocks_->estimate().solve;
  if (!*is_factored_) {  // Some weight is not finite.
    std::ranges::fill(d, std::numeric_limits<double>::quiet_NaN());
    return;
  }
  const std::span<const double> right = by_node(rhs);
  blocks_->solve_own(right, rows_.empty() ? d : nodes_);
  for (std::size_t node = 0; node < rows_.size(); ++node) d[rows_[node]] = nodes_[node];
}

}  // namespace widelp
