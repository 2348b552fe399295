#include "normal/long_columns.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "model/vector_math.hpp"
#include "normal/cost.hpp"
#include "normal/lapack.hpp"

namespace widelp {
namespace {

double low_rank_cost(double rows, double count) { return rows * count * (count + 40); }

}  // namespace

// A column left in the factor costs at least the clique of its rows, and cliques overlap.
Index long_column_threshold(const NormalMatrix& matrix) {
  const Census& census = matrix.census();
  const Index rows = matrix.rows();
  constexpr int shortest_class = 7;  // Columns of under 128 entries always stay.
  constexpr double least_gain = 3;   // The low-rank term costs accuracy too.
  const auto cost_at = [&](int last_kept) {
    double count = 0;
    double flops = 0;
    double entries = 0;
    for (int c = shortest_class + 1; c < Census::length_classes; ++c) {
      const double columns = census.columns_by_length[c];
      const double length = std::min(0.75 * std::ldexp(1, c), to_double(rows));
      if (c > last_kept) {
        count += columns;
      } else {
        flops += std::sqrt(columns) * length * length * length / 3;
        entries += std::sqrt(columns) * length * length / 2;
      }
    }
    return low_rank_cost(to_double(rows), count) + flops * cost::dense_flop +
           entries * cost::factor_entry;
  };
  if (census.longest_class() <= shortest_class) return rows;
  Index threshold = rows;
  double least = cost_at(Census::length_classes) / least_gain;
  for (int c = census.longest_class() - 1; c >= shortest_class; --c) {
    if (const double candidate = cost_at(c); candidate < least) {
      least = candidate;
      threshold = (Index{1} << c) - 1;
    }
  }
  return threshold;
}

LongColumns::LongColumns(const NormalMatrix& matrix)
    : rows_(matrix.rows()), threshold_(long_column_threshold(matrix)) {
  if (threshold_ >= rows_) return;
  matrix.for_each_column(
      {0, matrix.active_columns()}, [&](Index k, const ColumnMatrix& part, Index j) {
        if (part.length(j) <= threshold_) return;
        own_.push_back(k);
        lengths_.push_back(part.length(j));
        part.for_each_entry(j, [&](Index row, double value) {
          entries_.push_back({narrow<std::int32_t>(row), value * matrix.row_scale()[row]});
        });
      });
  lengths_ = matrix.comm().gather_joined<Index>(lengths_);
  entries_ = matrix.comm().gather_joined<Entry>(entries_);
}

bool LongColumns::still_suits(const NormalMatrix& matrix) const {
  if (long_column_threshold(matrix) != threshold_) return false;
  const auto& counts = matrix.census().columns_by_length;
  const auto kept_classes = std::bit_width(static_cast<std::uint64_t>(threshold_)) + 1;
  return std::reduce(counts.begin() + kept_classes, counts.end()) == to_double(count());
}

double LongColumns::pairs() const {
  double sum = 0;
  for (const Index length : lengths_) sum += to_double(length) * to_double(length + 1) / 2;
  return sum;
}

double LongColumns::factor_cost() const {
  return low_rank_cost(to_double(rows_), to_double(count()));
}

void LongColumns::update(const NormalMatrix& matrix, std::span<double> diagonal) {
  if (count() == 0) return;
  weights_.clear();
  for (const Index k : own_) weights_.push_back(matrix.weights()[k]);
  weights_ = matrix.comm().gather_joined<double>(weights_);
  auto entry = entries_.begin();
  for (Index j = 0; j < count(); ++j) {
    for (const auto end = entry + lengths_[j]; entry != end; ++entry) {
      diagonal[entry->row] += weights_[j] * entry->value * entry->value;
    }
  }
}

bool LongColumns::factor(std::span<const double> scale,
                         const std::function<void(std::span<double>)>& forward) {
  if (count() == 0) return true;
  basis_.assign(rows_ * count(), 0);
  auto entry = entries_.begin();
  for (Index j = 0; j < count(); ++j) {
    const auto column = std::span(basis_).subspan(j * rows_, rows_);
    const double root = std::sqrt(weights_[j]);
    for (const auto end = entry + lengths_[j]; entry != end; ++entry) {
      column[entry->row] = root * entry->value * scale[entry->row];
    }
    forward(column);
  }
  if (!std::isfinite(norm(basis_))) return false;

  const int m = narrow<int>(rows_);
  const int k = narrow<int>(count());
  const int unused = 1;
  const int work_size = narrow<int>(count() * (2 * count() + 100) + rows_);
  Vector work(work_size);
  shrink_.resize(std::min(m, k));
  int info = 0;
  dgesvd_("O", "N", &m, &k, basis_.data(), &m, shrink_.data(), nullptr, &unused, nullptr, &unused,
          work.data(), &work_size, &info, 1, 1);
  for (double& value : shrink_) value = 1 - 1 / std::hypot(1, value);
  return info == 0;
}

void LongColumns::solve(std::span<double> x) const {
  for (int root = 0; root < 2; ++root) {
    for (Index j = 0; j < std::ssize(shrink_); ++j) {
      const auto vector = std::span(basis_).subspan(j * rows_, rows_);
      add_multiple(-shrink_[j] * dot(vector, x), vector, x);
    }
  }
}

}  // namespace widelp
