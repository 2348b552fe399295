#include "normal/blocks/layout.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace widelp {
namespace {

/// A row or column is fit for the border if it is this many times as long as the mean.
constexpr double outlier = 4;

/// A shorter column fills too little to repay the corrections that each solve then needs.
constexpr double shortest_dense = 16;

/// Rows up to this load cost an ordering little, however light the others are.
constexpr double light_load = 64;

/// The middle of the lengths that have `digits` binary digits.
double typical_length(int digits) { return 0.75 * std::ldexp(1, digits); }

}  // namespace

LoadStatistics::LoadStatistics(std::span<const double> loads) {
  for (const double load : loads) {
    ++rows_by_digits_.at(std::bit_width(static_cast<std::uint64_t>(load)));
    total_ += load;
  }
}

double LoadStatistics::linking_load(const Extent& matrix, Index dense_columns,
                                    double burden) const {
  const double mean = total_ / std::max(1.0, to_double(matrix.rows));
  double size = to_double(dense_columns);
  const double limit = border_cost(matrix.comm, size) + burden * negligible_cost(matrix);
  int digits = narrow<int>(rows_by_digits_.size()) - 1;
  for (; digits > 0 && typical_length(digits) > outlier * std::max(mean, light_load); --digits) {
    size += rows_by_digits_.at(digits);
    if (border_cost(matrix.comm, size) > limit) break;
  }
  return std::ldexp(1, digits);
}

double negligible_cost(const Extent& matrix) {
  constexpr double passes = 20;
  return passes * matrix.statistics.nonzeros / matrix.comm.size();
}

DenseColumns choose_dense_columns(const Extent& matrix, double budget) {
  const Statistics& statistics = matrix.statistics;
  const double m = to_double(matrix.rows);
  const double mean = statistics.nonzeros / std::max(statistics.columns, 1.0);
  DenseColumns chosen = {.threshold = matrix.rows, .pairs = statistics.pairs};
  double count = 0;
  double pairs = 0;
  double flops = 0;
  for (int digits = statistics.longest_class();
       digits > 0 && typical_length(digits) > std::max(outlier * mean, shortest_dense); --digits) {
    const double columns = statistics.columns_by_length.at(digits);
    if (columns == 0) continue;
    // Each column that stays makes a clique of its rows. Cliques overlap, unless there is room.
    const double length = std::min(typical_length(digits), m);
    const double cliques = std::clamp(m / length, std::sqrt(columns), columns);
    count += columns;
    pairs += cliques * length * length / 2;
    flops += cliques * length * length * length / 3;
    const double saved = std::min(pairs, dense_size(m).entries) * cost::factor_entry +
                         std::min(flops, dense_size(m).flops) * cost::dense_flop;
    if (count > m / 2 ||
        border_cost(matrix.comm, count) > saved + std::max(budget, negligible_cost(matrix)))
      break;
    const Index threshold = (Index{1} << (digits - 1)) - 1;
    chosen = {threshold, std::llround(count), statistics.pairs_up_to(threshold), saved};
  }
  return chosen;
}

Ties::Ties(const NormalMatrix& matrix, const DenseColumns& dense_columns)
    : loads(matrix.rows() + dense_columns.count) {
  const Index threshold = dense_columns.threshold;
  auto node = narrow<Node>(
      matrix.rows() +
      (dense_columns.count > 0 ? matrix.comm().sum_below(matrix.own_columns_above(threshold)) : 0));
  cliques.starts.reserve(matrix.active_columns() + 1);
  matrix.for_each_column_polling([&](Index /*k*/, const ColumnMatrix& part, Index j) {
    const Index length = part.length(j);
    if (length > threshold) {
      part.for_each_entry(j, [&](Index row, double /*value*/) {
        cliques.append(std::array{static_cast<Node>(row), node});
      });
      loads[node++] = to_double(length);
      return;
    }
    part.for_each_entry(j, [&](Index row, double /*value*/) {
      cliques.rows.push_back(static_cast<Node>(row));
      loads[row] += to_double(length);
    });
    cliques.end_column();
  });
  matrix.comm().sum_each(loads);
}

}  // namespace widelp
