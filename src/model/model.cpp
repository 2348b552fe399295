#include "model/model.hpp"

#include <utility>

namespace widelp {

Model::Model(Communicator communicator, Index rows)
    : comm(std::move(communicator)), row_lower(rows), row_upper(rows), matrix(rows) {}

std::string Model::row_name(Index i) const {
  return row_names.empty() ? 'R' + std::to_string(i) : std::string(row_names[i]);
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

void Model::number_columns() {
  first_column = comm.sum_below(local_columns());
  total_columns = comm.sum(local_columns());
  total_nonzeros = comm.sum(matrix.nonzeros());
}

}  // namespace widelp
