#pragma once

#include <numeric>
#include <random>

#include "support/models.hpp"

namespace widelp::test {

/// A sparse minimization, which every rank draws whole. Its rows and columns end up shuffled.
class Draft {
 public:
  struct Column {
    double cost;
    double lower;
    double upper;
    std::vector<Entry> entries;
  };

  explicit Draft(unsigned seed) : engine_(seed) {}
  double draw(double low, double high) { return low + (high - low) * 0x1p-32 * to_double(bits()); }
  std::int32_t pick(Index count) { return narrow<std::int32_t>(bits() % count); }

  std::int32_t row(double lower, double upper) {
    sides.emplace_back(lower, upper);
    return narrow<std::int32_t>(sides.size() - 1);
  }
  void column(double cost, double lower, double upper, std::vector<Entry> entries) {
    columns.push_back({cost, lower, upper, std::move(entries)});
  }

  Model build(bool maximize = false) {
    const std::vector<int> rows = shuffled(sides.size());
    Model model(world(), std::ssize(rows));
    model.maximize = maximize;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      std::tie(model.row_lower[rows[i]], model.row_upper[rows[i]]) = sides[i];
    }
    const std::vector<int> order = shuffled(columns.size());
    const Range share = even_share(std::ssize(order), world().rank(), world().size());
    for (Index k = share.begin; k < share.end; ++k) {
      Column column = columns[order[k]];
      for (Entry& entry : column.entries) entry.row = rows[entry.row];
      canonicalize(column.entries);
      model.add_column(model.sense() * column.cost, column.lower, column.upper, column.entries);
    }
    model.number_columns();
    return model;
  }

  std::vector<std::pair<double, double>> sides;
  std::vector<Column> columns;

 private:
  Index bits() { return narrow<Index>(engine_()); }
  std::vector<int> shuffled(std::size_t size) {
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    for (int k = 1; k < std::ssize(order); ++k) std::swap(order[k], order[pick(k + 1)]);
    return order;
  }

  std::mt19937 engine_;
};

}  // namespace widelp::test
