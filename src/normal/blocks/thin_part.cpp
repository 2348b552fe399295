#ifdef WIDELP_HAVE_CHOLMOD

#include "normal/blocks/thin_part.hpp"

#include <algorithm>

#include "model/blas.hpp"
#include "normal/cost.hpp"

namespace widelp {
namespace {

/// CHOLMOD's factor by rows, as it is stored: by columns, each with its diagonal first.
struct SparseColumns {
  explicit SparseColumns(const cholmod_factor& l)
      : starts(static_cast<const Index*>(l.p)),
        lengths(static_cast<const Index*>(l.nz)),
        rows(static_cast<const Index*>(l.i)),
        values(static_cast<const double*>(l.x)) {}

  [[nodiscard]] double inverse_diagonal(Index j) const { return 1 / values[starts[j]]; }
  template <class Visit>
  void for_each_below(Index j, Visit visit) const {
    for (Index k = starts[j] + 1; k < starts[j] + lengths[j]; ++k) visit(rows[k], values[k]);
  }

  const Index* starts;
  const Index* lengths;
  const Index* rows;
  const double* values;
};

void gather(std::span<const double> x, std::span<const std::int32_t> nodes, Vector& part) {
  std::ranges::transform(nodes, part.begin(), [&](Index node) { return x[node]; });
}

void scatter(const Vector& part, std::span<const std::int32_t> nodes, std::span<double> x) {
  for (std::size_t k = 0; k < nodes.size(); ++k) x[nodes[k]] = part[k];
}

double cost_of_factor(const Cholmod::Size& size, double rows, double width) {
  constexpr double cached_entry = cost::streamed_entry / 2;
  return size.cost + width * (size.entries * cached_entry + rows * cost::streamed_entry);
}

double cost_of_solve(const Cholmod::Size& size, double rows, double width) {
  return 2 * (size.entries * cost::scattered_entry +
              rows * (cost::short_loop + width * cost::streamed_entry));
}

}  // namespace

double ThinPart::cost(const Cholmod::Size& size, double rows, double width) {
  return cost_of_factor(size, rows, width) + rows * width * width * cost::dense_flop +
         cost::usual_solves * cost_of_solve(size, rows, width);
}

ThinPart::ThinPart(Ordering ordering, const Pattern& pattern, const Pattern& inner, Index first,
                   std::span<const Index> touched)
    : PartialCholesky(std::move(ordering)),
      rows_(narrow<int>(pattern.columns())),
      width_(narrow<int>(touched.size())),
      inner_x_(rows_),
      border_x_(width_) {
  std::vector<Index> place_of(rows_);
  for (const Index row : factor_.order()) {
    place_of[row] = std::ssize(nodes_);
    nodes_.push_back(narrow<std::int32_t>(first + row));
  }
  for (const Index row : touched) border_nodes_.push_back(narrow<std::int32_t>(first + row));

  permuted_ = permute(inner, factor_.order(), Triangle::upper);
  const std::vector<Index> inner_positions = std::exchange(permuted_.positions, {});
  permuted_.positions.reserve(pattern.entries());
  auto next = inner_positions.begin();
  for (Index j = 0; j < rows_; ++j) {
    for (const Index row : pattern.column(j)) {
      permuted_.positions.push_back(row < rows_ ? *next++ : inner.entries() + std::ssize(places_));
      if (row < rows_) continue;
      places_.push_back(place_of[j] * width_ +
                        (std::ranges::lower_bound(touched, row) - touched.begin()));
    }
  }
  resize_long(values_, pattern.entries());
}

bool ThinPart::factor() {
  if (rows_ == 0) return true;
  w_.assign(Index{rows_} * width_, 0);
  cholmod_->factor(permuted_.pattern, values_, 0, factor_);
  if (std::cmp_less(factor_.l->minor, rows_)) return false;
  if (width_ > 0) find_w();
  return true;
}

void ThinPart::find_w() {
  const double* b = values_.data() + permuted_.pattern.entries();
  for (const Index place : places_) w_[place] = *b++;
  const SparseColumns l(*factor_.l);
  const Index width = width_;
  for (Index j = 0; j < rows_; ++j) {
    double* solved = &w_[j * width];
    const double inverse = l.inverse_diagonal(j);
#pragma omp simd
    for (Index k = 0; k < width; ++k) solved[k] *= inverse;
    l.for_each_below(j, [&](Index i, double value) {
      double* later = &w_[i * width];
#pragma omp simd
      for (Index k = 0; k < width; ++k) later[k] -= value * solved[k];
    });
  }
}

void ThinPart::subtract_from(Poller& poller, double cost, Border& border) const {
  poller.in_pieces({0, width_ > 0 ? rows_ : 0}, cost, [&](Range rows) {
    if (rows.size() == 0) return;
    border.subtract(border_nodes_, &w_[rows.begin * width_], narrow<int>(rows.size()), width_);
  });
}

void ThinPart::subtract_product(bool transposed, const Vector& from, Vector& to) const {
  if (width_ == 0) return;
  const double minus = -1;
  const double one = 1;
  const int step = 1;
  dgemv_(transposed ? "N" : "T", &width_, &rows_, &minus, w_.data(), &width_, from.data(), &step,
         &one, to.data(), &step);
}

void ThinPart::forward(std::span<double> x) {
  gather(x, nodes_, inner_x_);
  const SparseColumns l(*factor_.l);
  for (Index j = 0; j < rows_; ++j) {
    const double solved = inner_x_[j] *= l.inverse_diagonal(j);
    l.for_each_below(j, [&](Index i, double value) { inner_x_[i] -= value * solved; });
  }
  scatter(inner_x_, nodes_, x);
  gather(x, border_nodes_, border_x_);
  subtract_product(true, inner_x_, border_x_);
  scatter(border_x_, border_nodes_, x);
}

void ThinPart::backward(std::span<double> x) {
  gather(x, nodes_, inner_x_);
  gather(x, border_nodes_, border_x_);
  subtract_product(false, border_x_, inner_x_);
  const SparseColumns l(*factor_.l);
  for (Index j = rows_ - 1; j >= 0; --j) {
    double sum = inner_x_[j];
    l.for_each_below(j, [&](Index i, double value) { sum -= value * inner_x_[i]; });
    inner_x_[j] = sum * l.inverse_diagonal(j);
  }
  scatter(inner_x_, nodes_, x);
}

double ThinPart::entries() const { return 2 * factor_.size.entries + to_double(rows_) * width_; }

double ThinPart::factor_cost() const { return cost_of_factor(factor_.size, rows_, width_); }

double ThinPart::border_cost(const Border& border) const { return border.cost(width_, rows_); }

double ThinPart::solve_cost() const { return cost_of_solve(factor_.size, rows_, width_); }

}  // namespace widelp

#endif
