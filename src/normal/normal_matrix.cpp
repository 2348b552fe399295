#include "normal/normal_matrix.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "normal/cost.hpp"

namespace widelp {
namespace {

/// Columns of weight zero are carried along while at least this share of the weights is not zero.
constexpr double least_active_share = 0.8;

/// Slicing a copy pays only if it is multiplied often.
constexpr Index products_before_slicing = 3;

double scatter_cost(Index length) {
  return to_double(length) * to_double(length + 5) / 2 * cost::scattered_entry;
}

double panel_cost(Index rows) {
  return to_double(rows) * (to_double(rows) * cost::dense_flop + cost::streamed_entry);
}

}  // namespace

bool suits_dense_panel(Index length, Index rows) { return panel_cost(rows) < scatter_cost(length); }

NormalMatrix::NormalMatrix(Communicator comm, const ColumnBlock& block)
    : comm_(std::move(comm)), block_(block), scaled_(block.rows()) {}

void NormalMatrix::update(std::span<const double> weights, std::span<const double> shifts) {
  const Index nonzero_weights = std::ssize(weights) - std::ranges::count(weights, 0.0);
  const bool changed = version_ == 0 || !still_covers(weights, nonzero_weights);
  if (changed) select(weights, nonzero_weights);
  if (comm_.any(changed)) {
    ++version_;
    take_census();
  }
  const Vector& scale = block_.column_scale();
  const auto scaled_weight = [](double weight, double s) { return weight * s * s; };
  if (copy_) {
    std::ranges::transform(copied_, weights_.begin(),
                           [&](Index j) { return scaled_weight(weights[j], scale[j]); });
  } else {
    std::ranges::transform(weights, scale, weights_.begin(), scaled_weight);
  }
  shifts_.assign(shifts.begin(), shifts.end());
  diagonal_.clear();
}

bool NormalMatrix::still_covers(std::span<const double> weights, Index nonzero_weights) const {
  if (to_double(nonzero_weights) < least_active_share * to_double(std::ssize(weights_))) {
    return false;
  }
  if (!copy_) return weights.size() == weights_.size();
  return std::ranges::count_if(copied_, [&](Index j) { return weights[j] != 0; }) ==
         nonzero_weights;
}

void NormalMatrix::select(std::span<const double> weights, Index nonzero_weights) {
  parts_.clear();
  copied_.clear();
  copy_.reset();
  if (to_double(nonzero_weights) >= least_active_share * to_double(block_.columns())) {
    for (const auto& [matrix, first] : block_.parts()) parts_.push_back({matrix.get(), first});
    if (std::ssize(weights_) != block_.columns()) weights_ = long_vector(block_.columns());
    return;
  }
  ColumnMatrix& copy = copy_.emplace(rows());
  std::vector<Entry> column;
  for (const auto& [matrix, first] : block_.parts()) {
    for (Index j = 0; j < matrix->columns(); ++j) {
      if (weights[first + j] == 0) continue;
      matrix->copy_column(j, column);
      copy.append(column);
      copied_.push_back(first + j);
    }
  }
  parts_.push_back({&copy, 0});
  weights_.resize(copied_.size());
  products_of_copy_ = 0;
}

void NormalMatrix::take_census() {
  Vector sums(Census::length_classes + 3);
  double nonzeros = 0;
  double pairs = 0;
  double assembly = 0;
  Index bandwidth = 0;
  for (const auto& [matrix, first] : parts_) {
    for (Index j = 0; j < matrix->columns(); ++j) {
      const Index length = matrix->length(j);
      ++sums[std::bit_width(static_cast<std::uint64_t>(length))];
      nonzeros += to_double(length);
      pairs += to_double(length) * to_double(length + 1) / 2;
      assembly += std::min(scatter_cost(length), panel_cost(rows()));
      if (2 * bandwidth > rows()) continue;  // So wide a band is as good as none.
      Index top = rows();
      matrix->for_each_entry(j, [&](Index row, double /*value*/) {
        top = std::min(top, row);
        bandwidth = std::max(bandwidth, row - top);
      });
    }
  }
  const auto totals = std::span(sums).last(3);
  std::ranges::copy(std::array{nonzeros, pairs, assembly}, totals.begin());
  double widest = to_double(2 * bandwidth > rows() ? rows() - 1 : bandwidth);
  comm_.reduce(sums, {&widest, 1});
  census_ = {.nonzeros = totals[0],
             .pairs = totals[1],
             .assembly = totals[2],
             .bandwidth = static_cast<Index>(widest)};
  std::copy_n(sums.begin(), Census::length_classes, census_.columns_by_length.begin());
  for (const double count : census_.columns_by_length) census_.columns += count;
}

void NormalMatrix::multiply(std::span<const double> y, std::span<double> product) {
  if (copy_ && ++products_of_copy_ == products_before_slicing) copy_->slice();
  const Vector& row_scale = block_.row_scale();
  std::ranges::transform(y, row_scale, scaled_.begin(), std::multiplies());
  std::ranges::fill(product, 0);
  for (const auto& [matrix, first] : parts_) {
    matrix->add_normal_product(std::span(weights_).subspan(first), scaled_, product);
  }
  comm_.sum_each(product);
  for (Index i = 0; i < rows(); ++i) product[i] = row_scale[i] * product[i] + shifts_[i] * y[i];
}

double NormalMatrix::product_cost() const {
  return (1.5 * census_.nonzeros + census_.columns) / comm_.size() +
         (comm_.size() > 1 ? cost::reduced_entry * to_double(rows()) : 0);
}

const Vector& NormalMatrix::diagonal() {
  if (!diagonal_.empty()) return diagonal_;
  diagonal_.resize(rows());
  for (const auto& [matrix, first] : parts_) {
    for (Index j = 0; j < matrix->columns(); ++j) {
      matrix->for_each_entry(j, [this, weight = weights_[first + j]](Index row, double value) {
        diagonal_[row] += weight * value * value;
      });
    }
  }
  comm_.sum_each(diagonal_);
  const Vector& row_scale = block_.row_scale();
  for (Index i = 0; i < rows(); ++i) {
    diagonal_[i] = diagonal_[i] * row_scale[i] * row_scale[i] + shifts_[i];
  }
  return diagonal_;
}

}  // namespace widelp
