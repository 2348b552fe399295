#include "normal/blocks/border.hpp"

#include <algorithm>
#include <cmath>

#include "normal/cost.hpp"
#include "normal/lapack.hpp"
#include "normal/shared_cholesky.hpp"

namespace widelp {
namespace {

constexpr Index panel_width = 256;  // Enough for the full speed of BLAS-3.

double triangle_cost(Index length) {
  return to_double(length * (length + 1)) / 2 * cost::scattered_entry;
}

/// c ← kept · c + sign · a aᵀ, in the lower half.
void add_square(int rows, int columns, double sign, const double* a, int a_leading, double kept,
                double* c, int c_leading) {
  dsyrk_("L", "N", &rows, &columns, &sign, a, &a_leading, &kept, c, &c_leading, 1, 1);
}

}  // namespace

Border::Border(Index first, Index linking_rows, Index dense_columns)
    : first_(first),
      linking_rows_(narrow<int>(linking_rows)),
      size_(narrow<int>(linking_rows + dense_columns)) {}

void Border::clear() {
  square_.resize(size() * size());
  for (Index j = 0; j < size_; ++j) std::fill_n(&square_[j * size_ + j], size_ - j, 0.0);
  panel_.clear();
}

double Border::panel_cost() const {
  return size_ * (size_ * cost::dense_flop + 2 * cost::streamed_entry);
}

double Border::compact_cost(Index length, Index count) const {
  return cost::blas_call + triangle_cost(length) +
         to_double(count * length * length) * cost::dense_flop;
}

double Border::cost(Index length, Index count) const {
  return std::min(to_double(count) * std::min(triangle_cost(length), panel_cost()),
                  compact_cost(length, count));
}

void Border::add(std::span<const std::int32_t> nodes, const double* values, double weight) {
  const Index length = std::ssize(nodes);
  if (triangle_cost(length) <= panel_cost()) {
    for (Index p = 0; p < length; ++p) {
      double* column = square_.data() + (nodes[p] - first_) * size_;
      const double factor = weight * values[p];
      for (Index q = p; q < length; ++q) column[nodes[q] - first_] += factor * values[q];
    }
    return;
  }
  if (weight == 0) return;
  if (weight * panel_sign_ < 0 || std::ssize(panel_) == panel_width * size_) flush();
  panel_sign_ = std::copysign(1, weight);
  panel_.resize(panel_.size() + size_);
  const auto column = std::span(panel_).last(size_);
  const double root = std::sqrt(std::abs(weight));
  for (Index p = 0; p < length; ++p) column[nodes[p] - first_] = root * values[p];
}

void Border::subtract(std::span<const std::int32_t> nodes, const double* values, int count,
                      int leading) {
  const int length = narrow<int>(nodes.size());
  if (cost(length, count) < compact_cost(length, count)) {
    for (Index k = 0; k < count; ++k) add(nodes, values + k * leading, -1);
    return;
  }
  // A strip of the product at a time, so that it is scattered from the cache.
  constexpr int strip = 64;
  const double one = 1;
  const double zero = 0;
  product_.resize(std::max(product_.size(), nodes.size() * strip));
  for (int first = 0; first < length; first += strip) {
    const int height = length - first;
    const int width = std::min(strip, height);
    dgemm_("N", "T", &height, &width, &count, &one, values + first, &leading, values + first,
           &leading, &zero, product_.data(), &height, 1, 1);
    const std::int32_t* rows = &nodes[first];
    for (Index p = 0; p < width; ++p) {
      double* column = square_.data() + (rows[p] - first_) * size_;
      const double* product = &product_[p * height];
      for (Index q = p; q < height; ++q) column[rows[q] - first_] -= product[q];
    }
  }
}

void Border::flush() {
  if (panel_.empty()) return;
  add_square(size_, narrow<int>(std::ssize(panel_) / size_), panel_sign_, panel_.data(), size_, 1,
             square_.data(), size_);
  panel_.clear();
}

void Border::change_diagonal(const Communicator& comm,
                             const std::function<double(Index, double)>& change) {
  flush();
  Vector diagonal(size_);
  for (Index j = 0; j < size_; ++j) diagonal[j] = square_[j * size_ + j];
  if (size_ > 0) comm.sum_each(diagonal);
  for (Index j = 0; j < size_; ++j) {
    const double entry = change(first_ + j, diagonal[j]);
    square_[j * size_ + j] = comm.is_root() ? entry : 0;
  }
}

//   [ R   Cᵀ ]   [ L₁    ] [ I    ] [ L₁ᵀ  Wᵀ  ]
//   [ C  −N  ] = [ W  L₂ ] [   −I ] [      L₂ᵀ ],    W = C L₁⁻ᵀ,   L₂ L₂ᵀ = N + W Wᵀ.
bool Border::factor(Poller& poller) {
  const int columns = size_ - linking_rows_;
  const Square<double> square = {square_.data(), size_, size_};
  bool definite = shared_cholesky(poller, square, {0, linking_rows_});
  if (columns > 0) {
    const Range share = even_share(linking_rows_, poller.comm().rank(), poller.comm().size());
    double* w = square_.data() + linking_rows_;
    const double flops = to_double(Index{columns} * columns * linking_rows_) / poller.comm().size();
    poller.run(Poller::Call::numeric, flops * cost::dense_flop, [&] {
      add_square(columns, narrow<int>(share.size()), 1, w + share.begin * size_, size_, -1,
                 w + Index{linking_rows_} * size_, size_);
    });
    definite = shared_cholesky(poller, square, {linking_rows_, size_}) && definite;
  }
  for (Index j = 0; j < size_; ++j) definite = definite && std::isfinite(square_[j * size_ + j]);
  return definite;
}

void Border::solve(std::span<double> x) const {
  if (size_ == 0) return;
  const int step = 1;
  dtrsv_("L", "N", "N", &size_, square_.data(), &size_, x.data(), &step, 1, 1, 1);
  for (double& entry : x.subspan(linking_rows_)) entry = -entry;
  dtrsv_("L", "T", "N", &size_, square_.data(), &size_, x.data(), &step, 1, 1, 1);
}

}  // namespace widelp
