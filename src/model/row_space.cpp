#include "model/row_space.hpp"

#include <algorithm>

namespace widelp {

double RowSpace::dot(const Communicator& comm, std::span<const double> a,
                     std::span<const double> b) const {
  const double total = widelp::dot(counted(comm, a), b);
  return is_split ? comm.sum(total) : total;
}

double RowSpace::largest(const Communicator& comm, std::span<const double> rows) const {
  return is_split ? comm.max(max_norm(rows)) : max_norm(rows);
}

Vector RowSpace::long_products(const Communicator& comm, std::span<const double> y) const {
  Vector products(long_pieces.columns());
  if (products.empty()) return products;
  long_pieces.multiply_transposed(y, products);
  comm.sum_each(products);
  return products;
}

Vector RowSpace::long_values(const Communicator& comm, std::span<const double> columns) const {
  Vector values(long_pieces.columns());
  if (values.empty()) return values;
  std::ranges::copy(columns.first(own_long_columns(comm)), values.begin());
  comm.broadcast(std::span(values));
  return values;
}

void RowSpace::add_long_columns(const Communicator& comm, std::span<const double> x,
                                std::span<double> sums) const {
  long_pieces.add_product(long_values(comm, x), sums);
}

}  // namespace widelp
