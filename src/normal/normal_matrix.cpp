#include "normal/normal_matrix.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>

namespace widelp {
namespace {

/// Whether a list of columns has few enough of weight zero to carry them along.
bool is_mostly_weighted(Index weighted, Index columns) { return 4 * weighted >= 3 * columns; }

double scatter_cost(Index length) {
  constexpr double loop_entries = 4.5;  // What starting a loop costs, in entries.
  return to_double(length) * (to_double(length) / 2 + loop_entries) * cost::scattered_entry;
}

double panel_cost(Index rows) {
  return to_double(rows) * (to_double(rows) * cost::dense_flop + cost::streamed_entry);
}

}  // namespace

double Statistics::pairs_up_to(Index length) const {
  double sum = 0;
  for (int c = 1; c < length_classes && Index{1} << (c - 1) <= length; ++c) {
    const double least = std::ldexp(1, c - 1);
    sum += columns_by_length[c] * least * least;  // Each of about √2 times that length.
  }
  return std::min(sum, pairs);
}

Index shortest_panel_column(Index rows, std::size_t entry_bytes) {
  const double panel = panel_cost(rows) * static_cast<double>(entry_bytes) / sizeof(double);
  Index length = 1;
  while (length <= rows && scatter_cost(length) <= panel) ++length;
  return length;
}

NormalMatrix::NormalMatrix(Communicator comm, const ColumnBlock& block, Poller::Hook before_work)
    : comm_(std::move(comm)), poller_(comm_, std::move(before_work)), block_(block) {}

void NormalMatrix::update(std::span<const double> weights, std::span<const double> shifts) {
  const bool afresh = list_active_columns(weights);
  const Range added = {afresh ? 0 : active_columns(),
                       copy_ ? copy_->matrix.columns() : block_.columns()};
  if (afresh) own_statistics_ = {};
  count_columns(added);
  take_weights(weights, added.end);
  shifts_.assign(shifts.begin(), shifts.end());
  products_since_update_ = 0;

  diagonal_.clear();
  const bool expects_diagonal = std::exchange(diagonal_was_used_, false) && comm_.size() > 1;
  if (expects_diagonal) find_own_diagonal();
  std::array changes = {afresh || added.size() > 0 ? 1.0 : 0.0, afresh ? 1.0 : 0.0};
  sum_statistics(changes);
  if (expects_diagonal) complete_diagonal();
  if (changes[0] > 0) ++version_;
  lasting_ = changes[1] == 0;
  if (!lasting_) ++generation_;
}

void NormalMatrix::take_weights(std::span<const double> weights, Index count) {
  if (weights_.empty()) weights_ = long_vector(count);
  weights_.resize(count);
  const Vector& scale = block_.column_scale();
  const auto scaled_weight = [](double weight, double s) { return weight * s * s; };
  if (copy_) {
    std::ranges::transform(copy_->originals, weights_.begin(),
                           [&](Index j) { return scaled_weight(weights[j], scale[j]); });
  } else {
    std::ranges::transform(weights, scale, weights_.begin(), scaled_weight);
  }
}

bool NormalMatrix::list_active_columns(std::span<const double> weights) {
  const Index weighted = std::ssize(weights) - std::ranges::count(weights, 0.0);
  if (copy_) {
    find_entering(weights);
    if (is_mostly_weighted(weighted, active_columns() + std::ssize(entering_)) &&
        std::ssize(entering_) <= active_columns()) {
      copy_entering();
      return false;
    }
  }
  parts_.clear();
  if (is_mostly_weighted(weighted, block_.columns())) {
    for (const auto& [matrix, first] : block_.parts()) parts_.push_back({matrix.get(), first});
    return std::exchange(copy_, std::nullopt).has_value() || generation_ == 0;
  }
  copy_ = Copy{ColumnMatrix(rows())};
  parts_.push_back({&copy_->matrix, 0});
  find_entering(weights);
  copy_entering();
  return true;
}

void NormalMatrix::find_entering(std::span<const double> weights) {
  constexpr Index batch = 1024;  // Fits the nearest cache.
  copy_->holds.resize(weights.size());
  const std::uint8_t* holds = copy_->holds.data();
  entering_.clear();
  std::array<Index, batch> found{};
  for (Index first = 0; first < std::ssize(weights); first += batch) {
    const Index end = std::min(first + batch, std::ssize(weights));
    Index count = 0;
    for (Index j = first; j < end; ++j) {  // No branch: it could not be predicted.
      found[count] = j;
      count += static_cast<Index>(weights[j] != 0) & (holds[j] ^ 1);
    }
    entering_.insert(entering_.end(), found.begin(), found.begin() + count);
  }
}

void NormalMatrix::copy_entering() {
  std::vector<Entry> column;
  auto part = block_.parts().begin();
  for (const Index j : entering_) {
    while (j >= part->first + part->matrix->columns()) ++part;
    part->matrix->copy_column(j - part->first, column);
    copy_->matrix.append(column);
    copy_->originals.push_back(j);
    copy_->holds[j] = 1;
  }
}

void NormalMatrix::count_columns(Range range) {
  Statistics& own = own_statistics_;
  const double panel = panel_cost(rows());
  for_each_column(range, [&](Index /*k*/, const ColumnMatrix& matrix, Index j) {
    const Index length = matrix.length(j);
    ++own.columns_by_length[std::bit_width(static_cast<std::uint64_t>(length))];
    own.nonzeros += to_double(length);
    own.pairs += to_double(length) * to_double(length + 1) / 2;
    own.assembly += std::min(scatter_cost(length), panel);
    if (2 * own.bandwidth > rows()) return;
    Index top = rows();
    Index bottom = 0;
    matrix.for_each_entry(j, [&](Index row, double /*value*/) {
      top = std::min(top, row);
      bottom = row;
    });
    own.bandwidth = std::max(own.bandwidth, bottom - top);
  });
  // So wide a band is as good as none, and was not measured to the end.
  if (2 * own.bandwidth > rows()) own.bandwidth = rows() - 1;
}

void NormalMatrix::sum_statistics(std::span<double> flags) {
  const Statistics& own = own_statistics_;
  Vector sums = {own.nonzeros, own.pairs, own.assembly};
  sums.insert(sums.end(), own.columns_by_length.begin(), own.columns_by_length.end());
  Vector maxima = {to_double(own.bandwidth)};
  maxima.insert(maxima.end(), flags.begin(), flags.end());
  comm_.reduce(sums, maxima, diagonal_);
  std::ranges::copy(std::span(maxima).last(flags.size()), flags.begin());
  statistics_ = {.nonzeros = sums[0],
                 .pairs = sums[1],
                 .assembly = sums[2],
                 .bandwidth = std::llround(maxima[0])};
  std::ranges::copy(std::span(sums).last(Statistics::length_classes),
                    statistics_.columns_by_length.begin());
  for (const double count : statistics_.columns_by_length) statistics_.columns += count;
}

Index NormalMatrix::own_columns_above(Index length) const {
  const auto& counts = own_statistics_.columns_by_length;
  return std::llround(std::reduce(
      counts.begin() + std::bit_width(static_cast<std::uint64_t>(length)) + 1, counts.end()));
}

void NormalMatrix::multiply(std::span<const double> y, std::span<double> product,
                            std::span<double> maxima) {
  // Slicing pays only for columns that are multiplied often, once an eighth of them is new.
  if (copy_ && ++products_since_update_ == 2 && 8 * copy_->sliced_columns < 7 * active_columns()) {
    copy_->matrix.slice();
    copy_->sliced_columns = active_columns();
  }
  poller_.announce(product_cost());
  const Vector& scale = row_scale();
  scaled_.resize(rows());
  std::ranges::transform(y, scale, scaled_.begin(), std::multiplies());
  std::ranges::fill(product, 0);
  for (const auto& [matrix, first] : parts_) {
    matrix->add_normal_product(std::span(weights_).subspan(first), scaled_, product);
  }
  comm_.reduce(product, maxima);
  for (Index i = 0; i < rows(); ++i) product[i] = scale[i] * product[i] + shifts_[i] * y[i];
}

double NormalMatrix::product_cost() const {
  constexpr double full_density = 0.9;  // Slacks aside, such columns are full, and go to BLAS.
  constexpr double sparse_entry = 1.5;  // Gathered, then scattered from the cache.
  const bool full = statistics_.nonzeros > full_density * statistics_.columns * to_double(rows());
  const double entry = full ? 2 * cost::streamed_entry : sparse_entry;
  return (entry * statistics_.nonzeros + statistics_.columns) / comm_.size() +
         (comm_.size() > 1 ? cost::reduced_entry * to_double(rows()) : 0);
}

const Vector& NormalMatrix::diagonal() {
  diagonal_was_used_ = true;
  if (!diagonal_.empty()) return diagonal_;
  find_own_diagonal();
  comm_.sum_each(diagonal_);
  complete_diagonal();
  return diagonal_;
}

void NormalMatrix::find_own_diagonal() {
  diagonal_.resize(rows());
  for (const Part& part : parts_) {
    const auto weights = std::span(weights_).subspan(part.first);
    if (part.matrix->all_ones()) {
      part.matrix->add_product(weights, diagonal_);
      continue;
    }
    for (Index j = 0; j < part.matrix->columns(); ++j) {
      part.matrix->for_each_entry(
          j, [sums = diagonal_.data(), weight = weights[j]](Index row, double value) {
            sums[row] += weight * value * value;
          });
    }
  }
}

void NormalMatrix::complete_diagonal() {
  const Vector& scale = row_scale();
  for (Index i = 0; i < rows(); ++i) diagonal_[i] = diagonal_[i] * scale[i] * scale[i] + shifts_[i];
}

}  // namespace widelp
