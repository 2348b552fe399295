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

Vector RowSpace::dense_column_products(const Communicator& comm, std::span<const double> y) const {
  Vector products(dense_column_pieces.columns());
  if (products.empty()) return products;
  dense_column_pieces.multiply_transposed(y, products);
  comm.sum_each(products);
  return products;
}

Vector RowSpace::shared(const Communicator& comm, std::span<const double> on_root) const {
  Vector values(dense_column_pieces.columns());
  if (values.empty()) return values;
  std::ranges::copy(on_root, values.begin());
  comm.broadcast(std::span(values));
  return values;
}

}  // namespace widelp
