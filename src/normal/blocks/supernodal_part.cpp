#ifdef WIDELP_HAVE_CHOLMOD

#include "normal/blocks/supernodal_part.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/vector_math.hpp"
#include "normal/cost.hpp"

namespace widelp {

SupernodalPart::SupernodalPart(Ordering ordering, Poller& poller, const Pattern& pattern,
                               Index first, Index border)
    : PartialCholesky(std::move(ordering)), rows_(pattern.columns()) {
  std::vector<Index> order(factor_.order().begin(), factor_.order().end());
  const Index stop = rows_ + border;  // A row of its own.
  order.push_back(stop);
  for (Index row = rows_; row < stop; ++row) order.push_back(row);

  const double price =
      poller.comm().max(cost::ordering(to_double(rows_), to_double(pattern.entries())));
  poller.run(Poller::Call::symbolic, cost::symbolic * price, [&] {
    if (rows_ == 0) return;
    Pattern whole = pattern;
    for (Index row = rows_; row <= stop; ++row) {
      whole.rows.push_back(row);
      whole.starts.push_back(std::ssize(whole.rows));
    }
    cholmod_->common()->supernodal = CHOLMOD_SUPERNODAL;
    cholmod_->common()->postorder = 0;
    factor_ = cholmod_->analyze(whole, order);
    permuted_ = permute(whole, order, Triangle::lower);
    values_.resize(whole.entries());
    list_supernodes(order, first);
  });
}

void SupernodalPart::list_supernodes(std::span<const Index> order, Index first) {
  const auto array = [](const void* data) { return static_cast<const Index*>(data); };
  const cholmod_factor& l = *factor_.l;
  for (Index s = 0; array(l.super)[s] < rows_; ++s) {
    const std::span rows(array(l.s) + array(l.pi)[s], array(l.s) + array(l.pi)[s + 1]);
    supernodes_.push_back(
        {.first_node = std::ssize(nodes_),
         .first_value = array(l.px)[s],
         .width = narrow<int>(array(l.super)[s + 1] - array(l.super)[s]),
         .height = narrow<int>(rows.size()),
         .in_border = narrow<int>(rows.end() - std::ranges::lower_bound(rows, rows_))});
    for (const Index row : rows) nodes_.push_back(narrow<std::int32_t>(first + order[row]));
    gathered_.resize(std::max(gathered_.size(), rows.size()));
  }
}

bool SupernodalPart::factor() {
  if (rows_ == 0) return true;
  cholmod_->factor(permuted_.pattern, values_, 0, factor_);
  return std::cmp_equal(factor_.l->minor, rows_);
}

void SupernodalPart::subtract_from(Poller& poller, double cost, Border& border) const {
  poller.for_each(std::ssize(supernodes_), cost, [&](Index k) {
    const Supernode& s = supernodes_[k];
    if (s.in_border == 0) return;
    const Index above = s.height - s.in_border;
    border.subtract(std::span(nodes_).subspan(s.first_node + above, s.in_border), values(s) + above,
                    s.width, s.height);
  });
}

// Most supernodes are so small that CHOLMOD's two calls of BLAS for each cost more than the work.
void SupernodalPart::forward(std::span<double> x) {
  double* y = gathered_.data();
  for (const Supernode& s : supernodes_) {
    const std::int32_t* nodes = &nodes_[s.first_node];
    for (Index i = 0; i < s.height; ++i) y[i] = x[nodes[i]];
    const double* column = values(s);
    for (Index j = 0; j < s.width; ++j, column += s.height) {
      const double solved = y[j] /= column[j];
#pragma omp simd
      for (Index i = j + 1; i < s.height; ++i) y[i] -= solved * column[i];
    }
    for (Index i = 0; i < s.height; ++i) x[nodes[i]] = y[i];
  }
}

void SupernodalPart::backward(std::span<double> x) {
  double* y = gathered_.data();
  for (auto s = supernodes_.rbegin(); s != supernodes_.rend(); ++s) {
    const std::int32_t* nodes = &nodes_[s->first_node];
    for (Index i = 0; i < s->height; ++i) y[i] = x[nodes[i]];
    for (Index j = s->width - 1; j >= 0; --j) {
      const double* column = values(*s) + j * s->height;
      const std::size_t below = s->height - j - 1;
      x[nodes[j]] = y[j] = (y[j] - dot({column + j + 1, below}, {y + j + 1, below})) / column[j];
    }
  }
}

double SupernodalPart::entries() const {
  return rows_ > 0 ? static_cast<double>(factor_.l->xsize) : 0;
}

double SupernodalPart::factor_cost() const {
  constexpr double calls = 4;  // To factor a supernode, and to update another with it.
  double sum = entries() * cost::streamed_entry;
  for (const Supernode& s : supernodes_) {
    const double width = s.width;
    const double below = s.height - s.width;
    const double updated = (below * below - std::pow(s.in_border, 2)) / 2;
    const double flops = width * (width * (width / 3 + below) + 2 * updated);
    sum += calls * cost::blas_call + flops * cost::dense_flop +
           (updated + width * s.height) * cost::scattered_entry;
  }
  return sum;
}

double SupernodalPart::border_cost(const Border& border) const {
  double sum = 0;
  for (const Supernode& s : supernodes_) sum += border.cost(s.in_border, s.width);
  return sum;
}

double SupernodalPart::solve_cost() const {
  double sum = 0;
  for (const Supernode& s : supernodes_)
    sum += s.width * (cost::short_loop + s.height * cost::streamed_entry) + s.height;
  return 2 * sum;
}

}  // namespace widelp

#endif
