#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "model/column_block.hpp"
#include "support/models.hpp"

namespace widelp::test {

using Column = std::vector<Entry>;

struct Shape {
  Index columns;
  Index length;
  Index window = 0;  ///< If set, a column's rows lie within so many consecutive rows.
};

/// A D Aᵀ + Δ, known in full on every rank, and each rank's share of A as a scaled block.
class System {
 public:
  explicit System(Index rows, bool scaled = true)
      : shifts(rows), scaled_(scaled), block_(scales(rows)) {}

  [[nodiscard]] const ColumnBlock& block() const { return block_; }

  /// Each gets the weight 1.
  void append(std::vector<Column> columns) {
    const Vector scale = scales(std::ssize(columns));
    const Range own = even_share(std::ssize(columns), world().rank(), world().size());
    ColumnMatrix matrix(block_.rows());
    for (Index j = own.begin; j < own.end; ++j) {
      matrix.append(columns[j]);
      own_.push_back(std::ssize(columns_) + j);
    }
    block_.adopt(std::move(matrix), std::span(scale).subspan(own.begin, own.size()));
    for (std::size_t j = 0; j < columns.size(); ++j) {
      for (Entry& entry : columns[j]) entry.value *= block_.row_scale()[entry.row] * scale[j];
      columns_.push_back(std::move(columns[j]));
      weights.push_back(1);
    }
  }

  void append_random(Shape shape) {
    const Index window = shape.window > 0 ? shape.window : block_.rows();
    std::vector<Column> columns(shape.columns);
    for (Column& column : columns) {
      const Index top = below(block_.rows() - window + 1);
      for (Index k = 0; k < shape.length; ++k) {
        const Index row = top + (shape.length == window ? k : below(window));
        column.push_back({narrow<std::int32_t>(row), uniform()});
      }
      canonicalize(column);
    }
    append(std::move(columns));
  }

  void draw_zero_one_weights(double share_of_ones) {
    for (double& weight : weights) weight = std::abs(uniform()) < share_of_ones ? 1 : 0;
  }

  /// In (−1, 1).
  double uniform() { return std::uniform_real_distribution(-1.0, 1.0)(random_); }

  Vector random_vector() {
    Vector y(block_.rows());
    std::ranges::generate(y, [this] { return uniform(); });
    return y;
  }

  [[nodiscard]] Vector local_weights() const {
    Vector local;
    for (const Index j : own_) local.push_back(weights[j]);
    return local;
  }

  [[nodiscard]] Vector product(const Vector& y) const {
    std::vector<long double> sums(y.size());
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      long double factor = 0;
      for (const auto [row, value] : columns_[j])
        factor += static_cast<long double>(value) * y[row];
      for (const auto [row, value] : columns_[j]) sums[row] += weights[j] * factor * value;
    }
    Vector result(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      result[i] = static_cast<double>(sums[i] + shifts[i] * y[i]);
    }
    return result;
  }

  /// ‖rhs − M d‖ / ‖rhs‖.
  [[nodiscard]] double residual(const Vector& rhs, const Vector& d) const {
    const Vector reached = product(d);
    double error = 0;
    double length = 0;
    for (std::size_t i = 0; i < rhs.size(); ++i) {
      error = std::hypot(error, rhs[i] - reached[i]);
      length = std::hypot(length, rhs[i]);
    }
    return error / length;
  }

  Vector weights;
  Vector shifts;
  bool has_dense_columns = false;  ///< Then `sparse` hands it on to `blocks`.

 private:
  Index below(Index count) { return std::uniform_int_distribution<Index>(0, count - 1)(random_); }

  Vector scales(Index count) {
    Vector scale(count, 1);
    if (scaled_) std::ranges::generate(scale, [this] { return std::exp2(below(3) - 1); });
    return scale;
  }

  std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same on every rank.
  bool scaled_;
  ColumnBlock block_;
  std::vector<Column> columns_;
  std::vector<Index> own_;
};

}  // namespace widelp::test
