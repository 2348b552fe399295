#include "certify/accurate_sums.hpp"

#include <array>
#include <limits>

#include "model/row_route.hpp"
#include "model/row_sums.hpp"
#include "model/scaling.hpp"

namespace widelp {
namespace {

/// Sums side by side, which the processor adds to at once. They serve long, full columns.
struct SumBank {
  static constexpr Index width = 256;
  std::array<double, width> high{};
  std::array<double, width> low{};
  std::array<double, width> magnitude{};

  /// Adds the products of `a` and `factor(k)`, at most `width`.
  void add(std::span<const double> a, auto factor) {
#pragma omp simd
    for (Index k = 0; k < std::ssize(a); ++k)
      AccurateSum::add(a[k], factor(k), high[k], low[k], magnitude[k]);
  }
  AccurateSum operator[](Index k) const { return {high[k], low[k], magnitude[k]}; }
};

std::span<const double> bank_of(std::span<const double> column, Index first) {
  return column.subspan(first, std::min(SumBank::width, std::ssize(column) - first));
}

/// Whether column j is full, and so long that it repays adding up a bank.
bool suits_bank(const ColumnMatrix& matrix, Index j) {
  return matrix.rows() > 4 * SumBank::width && !matrix.full_column(j).empty();
}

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
  constexpr std::size_t piece = 1 << 15;  // Whole rows are already a rank's largest vectors.
  if (comm.size() == 1) return;
  for (; sums.size() > piece; sums = sums.subspan(piece)) sum_accurately(comm, sums.first(piece));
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
  std::vector<Index> full_columns;
  for_each_nonzero(model, x, [&](Index j) {
    sums.back().add(model.cost[j], x[j]);
    if (suits_bank(model.matrix, j)) return full_columns.push_back(j);
    model.matrix.for_each_entry(j,
                                [&, factor = x[j]](Index i, double a) { sums[i].add(a, factor); });
  });
  for (Index first = 0; first < model.rows() && !full_columns.empty(); first += SumBank::width) {
    SumBank bank;
    for (const Index j : full_columns)
      bank.add(bank_of(model.matrix.full_column(j), first),
               [factor = x[j]](Index) { return factor; });
    for (Index i = first; i < std::min(first + SumBank::width, model.rows()); ++i)
      sums[i].merge(bank[i - first]);
  }
  sum_accurately(model.comm, sums);
  return sums;
}

std::vector<AccurateSum> share_of_products(const Model& model, std::span<const double> x) {
  RowSums<AccurateSum> sums(model);
  AccurateSum objective;
  for_each_nonzero(model, x, [&](Index j) {
    objective.add(model.cost[j], x[j]);
    model.matrix.for_each_entry(j,
                                [&, factor = x[j]](Index i, double a) { sums[i].add(a, factor); });
  });
  auto share = sums.own_share([](AccurateSum& sum, const AccurateSum& more) { sum.merge(more); });
  sum_accurately(model.comm, {&objective, 1});
  share.push_back(objective);
  return share;
}

AccurateSum accurate_reduced_cost(const ColumnMatrix& matrix, Index j, double cost,
                                  std::span<const double> y) {
  AccurateSum sum{.high = cost, .magnitude = std::abs(cost)};
  if (!suits_bank(matrix, j)) {
    matrix.for_each_entry(j, [&](Index i, double a) { sum.add(-a, y[i]); });
    return sum;
  }
  SumBank bank;
  for (Index first = 0; first < matrix.rows(); first += SumBank::width)
    bank.add(bank_of(matrix.full_column(j), first), [&](Index k) { return -y[first + k]; });
  for (Index k = 0; k < SumBank::width; ++k) sum.merge(bank[k]);
  return sum;
}

void for_each_reduced_cost(const Model& model, double cost_weight, const Vector& y,
                           const std::function<void(Index j, const AccurateSum&)>& visit) {
  const auto price = [&](const ColumnBatch& batch, RowRoute& route) {
    const Vector prices = route.fetch(y);
    for (Index c = 0; c < batch.size(); ++c) {
      const double cost = cost_weight * model.cost[batch.columns[c]];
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
#pragma omp simd reduction(+ : total)
  for (std::size_t i = 0; i < y.size(); ++i) total += std::abs(y[i]);
  return std::numeric_limits<double>::epsilon() * to_double(matrix.rows()) *
         matrix.largest_entry() * total;
}

}  // namespace widelp
