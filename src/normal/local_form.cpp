// The rows are those of `OwnMatrix`. The columns are the shared ones, on rank 0, and then its own.
// Those of these that stand for a piece of a shared column are empty, and fixed at zero.
#include "normal/local_form.hpp"

#include <algorithm>

#include "normal/blocks/block_cholesky.hpp"
#include "normal/blocks/moved_columns.hpp"
#include "parallel/memory.hpp"

namespace widelp {

std::unique_ptr<LocalForm> LocalForm::find(const FormMap& whole, NormalEquations& equations) {
  constexpr double most_linking = 0.5;
  constexpr double most_imbalance = 1.4;
  const StandardForm& form = whole.form();
  std::shared_ptr<BlockCholesky> blocks = equations.plan_blocks();
  if (!blocks) return nullptr;
  const OwnMatrix& own = blocks->own_matrix();
  const double load = to_double(own.entries());
  const double heaviest = form.comm.max(load);
  if (heaviest > most_imbalance * form.comm.sum(load) / form.comm.size() ||
      to_double(std::ssize(own.rows()) - own.local_rows()) > most_linking * to_double(form.rows()))
    return nullptr;
  // The copy, and the method's vectors, which must still fit beside it.
  constexpr double bytes_per_entry = 12;
  constexpr double bytes_per_column = 40 * sizeof(double);
  const double columns = to_double(own.columns());
  const double bytes = form.comm.max(bytes_per_entry * load + bytes_per_column * columns);
  if (!fits_on_each_rank(form.comm, bytes)) return nullptr;
  return std::make_unique<LocalForm>(whole, std::move(blocks));
}

LocalForm::LocalForm(const FormMap& whole, std::shared_ptr<BlockCholesky> blocks)
    : whole_(whole),
      blocks_(std::move(blocks)),
      form_{whole.form().comm, ColumnBlock(Vector(blocks_->own_matrix().rows().size(), 1))},
      equations_(form_, blocks_) {
  const StandardForm& source = whole.form();
  form_.rhs = own_rows(source.rhs);
  form_.cost = own_columns(source.cost);
  form_.lower = own_columns(source.lower);
  form_.upper = own_columns(source.upper);
  form_.total_columns = source.total_columns;
  copy_matrix(own_columns(source.matrix.column_scale()));
}

void LocalForm::copy_matrix(const Vector& scale) {
  const OwnMatrix& own = blocks_->own_matrix();
  RowSpace& space = form_.row_space;
  Vector long_scale(own.dense_nodes().size());
  const Range dense_columns = {0, form_.comm.is_root() ? std::ssize(long_scale) : 0};
  space = {true, own.local_rows(), dense_columns, ColumnMatrix(form_.rows())};
  std::copy_n(scale.begin(), dense_columns.size(), long_scale.begin());
  form_.comm.broadcast(std::span(long_scale));
  std::vector<Entry> column;
  for (Index k = 0; k < std::ssize(long_scale); ++k) {
    own.copy_piece(k, column);
    for (Entry& entry : column) entry.value *= long_scale[k];
    space.dense_column_pieces.append(column);
  }

  ColumnMatrix matrix(form_.rows());
  while (matrix.columns() < dense_columns.size()) matrix.append({});
  own.append_columns_to(matrix);
  form_.matrix.adopt(std::move(matrix), scale);
}

Vector LocalForm::own_columns(const Vector& whole) const {
  auto [dense_column_values, values] = blocks_->moved_columns().fetch(whole);
  if (!form_.comm.is_root() || dense_column_values.empty()) return std::move(values);
  reserve_long(dense_column_values, std::ssize(dense_column_values) + std::ssize(values));
  dense_column_values.insert(dense_column_values.end(), values.begin(), values.end());
  return std::move(dense_column_values);
}

Vector LocalForm::whole_columns(std::span<const double> own) const {
  const RowSpace& space = form_.row_space;
  return blocks_->moved_columns().send_back({space.dense_column_values(form_.comm, own),
                                             {own.begin() + space.dense_columns.end, own.end()}});
}

Vector LocalForm::own_rows(const Vector& whole) const {
  const std::vector<std::int32_t>& rows = blocks_->own_matrix().rows();
  Vector own(rows.size());
  std::ranges::transform(rows, own.begin(), [&](Index row) { return whole[row]; });
  return own;
}

Vector LocalForm::whole_rows(std::span<const double> own) const {
  const std::vector<std::int32_t>& rows = blocks_->own_matrix().rows();
  Vector whole(whole_.form().rows());
  const Index given = form_.comm.is_root() ? form_.rows() : form_.row_space.local_rows;
  for (Index node = 0; node < given; ++node) whole[rows[node]] = own[node];
  form_.comm.sum_each(whole);
  return whole;
}

Point LocalForm::to_user(const Iterate& iterate) const {
  return whole_.to_user({whole_columns(iterate.x), whole_rows(iterate.y)});
}

Iterate LocalForm::from_whole(const Iterate& iterate) const {
  return {own_columns(iterate.x), own_rows(iterate.y)};
}

}  // namespace widelp
