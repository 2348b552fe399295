#include "model/model.hpp"

#include <utility>

namespace widelp {

Model::Model(Communicator communicator, Index rows, std::vector<Index> spread_at)
    : comm(std::move(communicator)), row_starts(std::move(spread_at)), matrix(rows) {
  row_lower.resize(held_rows().size());
  row_upper.resize(held_rows().size());
}

std::string Model::row_name(Index i) const {
  const Index held = i - held_rows().begin;
  return held < 0 || held >= row_names.size() ? 'R' + std::to_string(i)
                                              : std::string(row_names[held]);
}

std::string Model::column_name(Index local) const {
  return column_names.empty() ? 'C' + std::to_string(first_column + local) : column_names[local];
}

void Model::add_column(double column_cost, double column_lower, double column_upper,
                       std::span<const Entry> entries) {
  matrix.append(entries);
  cost.push_back(column_cost);
  lower.push_back(column_lower);
  upper.push_back(column_upper);
}

void Model::copy_columns(const Model& source, std::span<const Index> columns) {
  matrix = source.matrix.copy_columns(columns);
  for (const Index j : columns) {
    cost.push_back(source.cost[j]);
    lower.push_back(source.lower[j]);
    upper.push_back(source.upper[j]);
  }
}

void Model::take_columns(const Model& source, std::span<const Index> columns) {
  copy_columns(source, columns);
  matrix.slice();
  number_columns();
}

void Model::number_columns() {
  first_column = comm.sum_below(local_columns());
  total_columns = comm.sum(local_columns());
  total_nonzeros = comm.sum(matrix.nonzeros() + row_space.dense_column_pieces.nonzeros());
  if (!row_space.is_split) return;
  row_space.rows_before = comm.sum_below(row_space.local_rows);
  row_space.rows_elsewhere = comm.sum(row_space.local_rows) - row_space.local_rows;
}

std::vector<Index> sample_of(Range own, Index stride) {
  stride = std::max<Index>(stride, 1);
  std::vector<Index> items;
  for (Index k = own.begin / stride; k * stride < own.end; ++k) {
    std::uint64_t mixed = static_cast<std::uint64_t>(k) * 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ mixed >> 31) * 0xbf58476d1ce4e5b9U;
    const Index j = k * stride + static_cast<Index>(mixed >> 24) % stride - own.begin;
    if (j >= 0 && j < own.size()) items.push_back(j);
  }
  return items;
}

}  // namespace widelp
