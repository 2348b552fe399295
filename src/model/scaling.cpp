#include "model/scaling.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <optional>

namespace widelp {
namespace {

/// A cost or side this small is more likely the rounding error of a zero than a sign of any size.
constexpr double tiny_datum = 1e-9;
/// Beside the largest entries of its row and of its column. Even so small an entry can skew a short
/// row by a factor of a hundred.
constexpr double negligible_entry = 1e-6;
constexpr int most_sweeps = 8;  // Scales are rough, and later sweeps change them little.

/// A cheap log₂|value|, within 0.09: scales are rounded to powers of two anyway.
double rough_log2(double value) {
  return static_cast<double>(std::bit_cast<std::int64_t>(std::abs(value))) * 0x1p-52 - 1023;
}

/// The sample without the entries that are negligible in both their row and their column. A mean of
/// logarithms would let one such entry, say a rounding error of 1e-32, outweigh all the others.
/// Empty if no entry is that small, which saves the copy.
std::optional<ColumnMatrix> significant_entries(const Model& model, const ColumnMatrix& sample) {
  Vector row_largest(sample.rows());
  double smallest = infinity;
  for (Index j = 0; j < sample.columns(); ++j) {
    sample.for_each_entry(j, [&](Index i, double a) {
      row_largest[i] = std::max(row_largest[i], std::abs(a));
      smallest = std::min(smallest, std::abs(a));
    });
  }
  model.comm.max_each(model.row_space.linking(row_largest));
  if (smallest >= negligible_entry * sample.largest_entry()) return std::nullopt;
  ColumnMatrix significant(sample.rows());
  std::vector<Entry> column;
  for (Index j = 0; j < sample.columns(); ++j) {
    sample.copy_column(j, column);
    double largest = 0;
    for (const Entry& entry : column) largest = std::max(largest, std::abs(entry.value));
    std::erase_if(column, [&](const Entry& entry) {
      return std::abs(entry.value) < negligible_entry * std::min(largest, row_largest[entry.row]);
    });
    significant.append(column);
  }
  return significant;
}

/// Curtis and Reid's scaling by alternating least squares: log|a_ij| + r_i + c_j should be small.
Vector geometric_row_scales(const Model& model, const ColumnMatrix& whole_sample) {
  const Index m = model.rows();
  Vector logs(m);
  const std::optional<ColumnMatrix> significant = significant_entries(model, whole_sample);
  const ColumnMatrix& sample = significant ? *significant : whole_sample;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    Vector sums(2 * m);  // Each beside its count.
    for (Index j = 0; j < sample.columns(); ++j) {
      if (sample.length(j) < 2) continue;
      double mean = 0;
      sample.for_each_entry(j, [&](Index i, double a) { mean += rough_log2(a) + logs[i]; });
      mean /= to_double(sample.length(j));
      sample.for_each_entry(j, [&](Index i, double a) {
        sums[2 * i] += rough_log2(a) + logs[i] - mean;
        ++sums[2 * i + 1];
      });
    }
    model.comm.sum_each(std::span(sums).subspan(2 * model.row_space.local_rows));
    double largest_change = 0;
    for (Index i = 0; i < m; ++i) {
      const double change = sums[2 * i] / std::max(1.0, sums[2 * i + 1]);
      logs[i] -= change;
      largest_change = std::max(largest_change, std::abs(change));
    }
    if (model.row_space.is_split) largest_change = model.comm.max(largest_change);
    if (largest_change < 0.5) break;  // It would be rounded away.
  }
  constexpr double most = 100;  // Keeps the squares of scaled entries within range.
  for (double& value : logs) value = std::exp2(std::round(std::clamp(value, -most, most)));
  return logs;
}

}  // namespace

void TypicalSize::add(double value, bool is_odd) {
  if (value == 0 || !std::isfinite(value)) return;
  log_sums_and_counts_[is_odd ? 2 : 0] += rough_log2(value);
  ++log_sums_and_counts_[is_odd ? 3 : 1];
}

double TypicalSize::power_of_two() const {
  const auto [logs, count, odd_logs, odd_count] = log_sums_and_counts_;
  return std::exp2(std::round(count > 0 ? logs / count : odd_logs / std::max(1.0, odd_count)));
}

double nearest_power_of_two(double value) {
  if (!std::isnormal(value) || !std::isfinite(2 * value) || value < 0) return 1;
  constexpr std::uint64_t exponent = std::uint64_t{0x7ff} << 52;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value * std::numbers::sqrt2) &
                               exponent);
}

double Scaling::column(double squared_norm) const {
  return scale_columns ? 1 / nearest_power_of_two(std::sqrt(squared_norm)) : 1;
}

Scaling choose_scaling(const Model& model) {
  const bool has_equal_rows = model.comm.all(model.matrix.all_ones());
  const Index entries_a_row = has_equal_rows ? 0 : 200;  // For a mean over each.
  const Index wanted_entries = entries_a_row * model.total_rows() + 50000;
  const std::vector<Index> columns = sample_columns(model, model.total_nonzeros / wanted_entries);
  std::optional<ColumnMatrix> copy;
  if (std::ssize(columns) < model.local_columns()) copy = model.matrix.copy_columns(columns);
  const ColumnMatrix& sample = copy ? *copy : model.matrix;
  Scaling scaling{
      .rows = has_equal_rows ? Vector(model.rows(), 1) : geometric_row_scales(model, sample),
      .scale_columns = true};

  TypicalSize costs;
  TypicalSize bounds;
  for (Index k = 0; k < sample.columns(); ++k) {
    double squares = 0;
    sample.for_each_entry(k,
                          [&](Index i, double a) { squares += std::pow(a * scaling.rows[i], 2); });
    const double scale = scaling.column(squares);
    const double cost = model.cost[columns[k]];
    costs.add(cost * scale, std::abs(cost) >= huge_bound || std::abs(cost) < tiny_datum);
    for (const double bound : {model.lower[columns[k]], model.upper[columns[k]]}) {
      if (std::abs(bound) < huge_bound) bounds.add(bound / scale);
    }
  }
  costs.sum_over(model.comm);
  bounds.sum_over(model.comm);
  scaling.dual = costs.power_of_two();

  TypicalSize sides;
  const Index counted = std::ssize(model.row_space.counted(model.comm, model.row_lower));
  for (Index i = 0; i < counted; ++i) {
    if (model.row_lower[i] <= -huge_bound && model.row_upper[i] >= huge_bound) continue;
    const double side = std::min(std::abs(model.row_lower[i]), std::abs(model.row_upper[i]));
    sides.add(side * scaling.rows[i], side < tiny_datum);
  }
  if (model.row_space.is_split) sides.sum_over(model.comm);
  // Where all sides are zero, only the column bounds give x a size.
  scaling.primal = (sides.is_empty() ? bounds : sides).power_of_two();
  return scaling;
}

}  // namespace widelp
