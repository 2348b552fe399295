#include "normal/packed_triangle.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"
#include "normal/lapack.hpp"

namespace widelp {
namespace {

/// Sums the outer products of long columns into a square, a panel of them at a time.
class PanelSum {
 public:
  PanelSum(Index rows, Vector& square) : rows_(narrow<int>(rows)), square_(square) {}

  void add(double weight, std::span<const std::int32_t> rows, std::span<const double> values) {
    panel_.resize(panel_.size() + rows_);
    const auto column = std::span(panel_).last(rows_);
    const double root = std::sqrt(weight);
    for (std::size_t k = 0; k < rows.size(); ++k) column[rows[k]] = root * values[k];
    if (std::ssize(panel_) == width * rows_) flush();
  }

  /// Whether the square holds a sum.
  bool flush() {
    if (panel_.empty()) return used_;
    if (std::ssize(square_) < Index{rows_} * rows_) square_ = long_vector(Index{rows_} * rows_);
    const int columns = narrow<int>(std::ssize(panel_) / rows_);
    const double one = 1;
    const double kept = used_ ? 1 : 0;
    dsyrk_("L", "N", &rows_, &columns, &one, panel_.data(), &rows_, &kept, square_.data(), &rows_);
    panel_.clear();
    used_ = true;
    return true;
  }

 private:
  static constexpr Index width = 256;
  int rows_;
  Vector& square_;
  Vector panel_;
  bool used_ = false;
};

}  // namespace

void PackedTriangle::reset(Index rows, Index bandwidth) {
  bandwidth_ = bandwidth;
  starts_.assign(rows + 1, 0);
  for (Index j = 0; j < rows; ++j) starts_[j + 1] = starts_[j] + std::min(bandwidth + 1, rows - j);
  if (narrow<Index>(values_.capacity()) < starts_[rows]) {
    values_ = long_vector(starts_[rows]);
  } else {
    values_.assign(starts_[rows], 0);
  }
}

// Two columns of the triangle at a time: that halves the loads of the entries, and the loops whose
// ends the processor must guess.
void PackedTriangle::add_outer_product(double weight, std::span<const std::int32_t> rows,
                                       std::span<const double> values) {
  const auto by_row = [this](Index j) { return values_.data() + (starts_[j] - j); };
  const std::size_t length = rows.size();
  std::size_t p = 0;
  for (; p + 1 < length; p += 2) {
    double* left = by_row(rows[p]);
    double* right = by_row(rows[p + 1]);
    const double left_factor = weight * values[p];
    const double right_factor = weight * values[p + 1];
    left[rows[p]] += left_factor * values[p];
    for (std::size_t q = p + 1; q < length; ++q) {
      const Index row = rows[q];
      const double value = values[q];
      left[row] += left_factor * value;
      right[row] += right_factor * value;
    }
  }
  if (p < length) values_[starts_[rows[p]]] += weight * values[p] * values[p];
}

void PackedTriangle::assemble(const NormalMatrix& matrix, Vector& scratch) {
  const Index m = matrix.rows();
  reset(m, matrix.census().bandwidth);
  Index long_length = 1;
  while (long_length <= m && !suits_dense_panel(long_length, m)) ++long_length;

  PanelSum panels(m, scratch);
  const double* weights = matrix.weights().data();
  matrix.for_each_column([&](Index k, auto rows, auto values) {
    if (weights[k] == 0) return;
    if (std::ssize(rows) >= long_length) {
      panels.add(weights[k], rows, values);
    } else {
      add_outer_product(weights[k], rows, values);
    }
  });
  if (panels.flush()) {
    for (Index j = 0; j < m; ++j) {
      const std::size_t length = column(j).size();
      add_multiple(1, {&scratch[j * m + j], length}, {&values_[starts_[j]], length});
    }
  }
  matrix.comm().sum_each(values_);
  for (Index j = 0; j < m; ++j) values_[starts_[j]] += matrix.shifts()[j];
}

}  // namespace widelp
