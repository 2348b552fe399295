#include "normal/blocks/layout.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace widelp {
namespace {

using Role = Layout::Role;

/// A row or column is fit for the border if it is this many times as long as the mean.
constexpr double outlier = 4;

/// Eliminating a row joins all its neighbours, so with more of them an ordering should decide when.
constexpr double heaviest_single = 64;

/// The middle of the lengths that have `digits` binary digits.
double typical_length(int digits) { return 0.75 * std::ldexp(1, digits); }

/// A row is single if it is the lightest in each of its columns: one round of Luby's method.
void mark_singles(const NormalMatrix& matrix, Layout& layout) {
  const Vector& loads = layout.loads;
  Vector beaten(matrix.rows());
  for_each_short_column(matrix, layout, [&](std::span<const std::int32_t> rows) {
    if (rows.size() < 2) return;
    const auto lightest = std::ranges::min(rows, {}, [&](Index row) { return loads[row]; });
    for (const Index row : rows) beaten[row] += row != lightest ? 1 : 0;
  });
  matrix.comm().sum_each(beaten);
  layout.roles.resize(matrix.rows());
  std::ranges::transform(beaten, layout.roles.begin(),
                         [](double count) { return count > 0 ? Role::inner : Role::single; });
}

}  // namespace

LoadStatistics::LoadStatistics(std::span<const double> loads) {
  for (const double load : loads) {
    ++rows_by_digits_.at(std::bit_width(static_cast<std::uint64_t>(load)));
    total_ += load;
  }
}

double LoadStatistics::linking_load(const Extent& matrix, Index dense_columns) const {
  const double mean = total_ / std::max(1.0, to_double(matrix.rows));
  double size = to_double(dense_columns);
  const double limit = border_cost(matrix.comm, size) + negligible_cost(matrix);
  int digits = narrow<int>(rows_by_digits_.size()) - 1;
  for (; digits > 0 && typical_length(digits) > outlier * std::max(mean, heaviest_single);
       --digits) {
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
       digits > 0 && typical_length(digits) > outlier * mean; --digits) {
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

Layout find_roles(const NormalMatrix& matrix, DenseColumns dense_columns, double budget) {
  Layout layout = {.dense_columns = dense_columns, .loads = Vector(matrix.rows())};
  for_each_short_column(matrix, layout, [&](std::span<const std::int32_t> rows) {
    for (const Index row : rows) layout.loads[row] += to_double(std::ssize(rows));
  });
  matrix.comm().sum_each(layout.loads);
  mark_singles(matrix, layout);

  const double rest = to_double(layout.count(Role::inner) + layout.dense_columns.count);
  if (border_cost(matrix.comm(), rest) <= std::max(budget, negligible_cost(matrix.extent()))) {
    std::ranges::replace(layout.roles, Role::inner, Role::linking);
    return layout;
  }
  const double linking =
      LoadStatistics(layout.loads).linking_load(matrix.extent(), dense_columns.count);
  for (Index i = 0; i < matrix.rows(); ++i) {
    if (layout.loads[i] > heaviest_single)
      layout.roles[i] = layout.loads[i] < linking ? Role::inner : Role::linking;
  }
  return layout;
}

}  // namespace widelp
