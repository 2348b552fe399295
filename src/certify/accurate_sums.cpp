#include "certify/accurate_sums.hpp"

#include <limits>

#include "model/row_route.hpp"
#include "model/scaling.hpp"

namespace widelp {
namespace {

constexpr Index cached_rows = 4096;  // The sums of so many stay at hand for the next long column.

std::vector<AccurateSum> spread_products(const Model& model, std::span<const double> x) {
  std::vector<AccurateSum> sums(model.held_rows().size() + 1);
  const auto add = [&](const ColumnBatch& batch, RowRoute& route) {
    const auto term = [&](Index k) {
      AccurateSum product;
      product.add(batch.values[k], x[batch.column_of(k)]);
      return product;
    };
    route.combine(sums, term, [](AccurateSum& sum, const AccurateSum& more) { sum.merge(more); });
    for (const Index j : batch.columns) sums.back().add(model.cost[j], x[j]);
  };
  for_each_batch(
      model, [&](Index j) { return x[j] != 0; }, add);
  sum_accurately(model.comm, std::span(sums).last(1));
  return sums;
}

}  // namespace

void sum_accurately(const Communicator& comm, std::span<AccurateSum> sums) {
  if (comm.size() == 1) return;
  const std::size_t count = sums.size();
  Vector magnitudes(count);
  std::ranges::transform(sums, magnitudes.begin(), &AccurateSum::magnitude);
  comm.sum_each(magnitudes);

  // The high parts are cut to a common grid, on which they add up exactly in any order.
  Vector parts(2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    const double pivot = 4 * nearest_power_of_two(magnitudes[i]);
    parts[i] = (pivot + sums[i].high) - pivot;
    parts[count + i] = (sums[i].high - parts[i]) + sums[i].low;
  }
  comm.sum_each(parts);
  for (std::size_t i = 0; i < count; ++i) sums[i] = {parts[i], parts[count + i], magnitudes[i]};
}

std::vector<AccurateSum> accurate_products(const Model& model, std::span<const double> x) {
  if (model.is_spread()) return spread_products(model, x);
  std::vector<AccurateSum> sums(model.rows() + 1);
  std::vector<Index> long_columns;
  const auto add = [&](Index j) {
    return [sums = sums.data(), factor = x[j]](Index i, double a) { sums[i].add(a, factor); };
  };
  for_each_nonzero(model, x, [&](Index j) {
    sums.back().add(model.cost[j], x[j]);
    if (model.matrix.length(j) > cached_rows && 2 * model.matrix.length(j) > model.rows()) {
      long_columns.push_back(j);
    } else {
      model.matrix.for_each_entry(j, add(j));
    }
  });
  for (Index first = 0; first < model.rows(); first += cached_rows) {
    for (const Index j : long_columns)
      model.matrix.for_each_entry(j, {first, first + cached_rows}, add(j));
  }
  sum_accurately(model.comm, sums);
  return sums;
}

AccurateSum accurate_reduced_cost(const ColumnMatrix& matrix, Index j, double cost,
                                  std::span<const double> y) {
  AccurateSum sum{.high = cost, .magnitude = std::abs(cost)};
  matrix.for_each_entry(j, [&](Index i, double a) {
    if (y[i] != 0) sum.add(-a, y[i]);  // Nearly all rows of a tall model are idle.
  });
  return sum;
}

void for_each_reduced_cost(const Model& model, const Vector& y,
                           const std::function<void(Index j, const AccurateSum&)>& visit) {
  const auto price = [&](const ColumnBatch& batch, RowRoute& route) {
    const Vector prices = route.fetch(y);
    for (Index c = 0; c < batch.size(); ++c) {
      const double cost = model.cost[batch.columns[c]];
      AccurateSum sum{.high = cost, .magnitude = std::abs(cost)};
      for (Index k = batch.starts[c]; k < batch.starts[c + 1]; ++k)
        sum.add(-batch.values[k], prices[k]);
      visit(batch.columns[c], sum);
    }
  };
  for_each_batch(
      model, [](Index /*j*/) { return true; }, price);
}

double product_error_bound(const ColumnMatrix& matrix, std::span<const double> y) {
  double total = 0;
  for (const double value : y) total += std::abs(value);
  return std::numeric_limits<double>::epsilon() * to_double(matrix.rows()) *
         matrix.largest_entry() * total;
}

}  // namespace widelp
