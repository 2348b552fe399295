#include "methods/cone/extended_problem.hpp"

#include <algorithm>
#include <utility>

#include "model/vector_math.hpp"

namespace widelp {

ExtendedProblem::ExtendedProblem(NonnegativeForm& base, Anchor anchor)
    : base_(base),
      centre_{.x = std::move(anchor.x), .u = std::move(anchor.u), .mu = anchor.mu},
      column_(base.residual(centre_.x)) {
  const Index count = base.variables() + (comm().is_root() ? 2 : 0);
  total_variables_ = comm().sum(count);
  for (Vector* v : {&centre_.g, &row_, &weights_, &column_border_.rest, &row_border_.rest}) {
    *v = long_vector(count);
  }
  centre_.x.resize(count, 1);
  base.reduced_costs(centre_.u, row_);
  for (Index k = 0; k < count; ++k) {
    centre_.g[k] = centre_.mu / centre_.x[k];
    row_[k] = centre_.g[k] - row_[k];
  }
  if (comm().is_root()) row_.back() = 0;
  row_bound_ = comm().sum(dot(row_, centre_.x));
  row_size_ = comm().max(max_norm(std::span(row_).first(base.variables())));
  artificial_cost_ = centre_.mu + dot(column_, centre_.u);
  centre_.u.push_back(-1);
}

double ExtendedProblem::artificial(std::span<const double> x) const {
  return comm().sum(comm().is_root() ? x.back() : 0.0);
}

Vector ExtendedProblem::residual(std::span<const double> x) {
  Vector result = base_.residual(x);
  add_multiple(-artificial(x), column_, result);
  result.push_back(row_bound_ - comm().sum(dot(row_, x)));
  return result;
}

void ExtendedProblem::reduced_costs(std::span<const double> u, std::span<double> g) {
  base_.reduced_costs(u.first(column_.size()), g);
  if (comm().is_root()) {
    g[g.size() - 2] = 0;
    g.back() = artificial_cost_ - dot(column_, u);
  }
  add_multiple(-u.back(), row_, g);
}

void ExtendedProblem::weigh_by_squares(std::span<const double> values) {
  std::ranges::transform(values, weights_.begin(), [](double v) { return v * v; });
  factor();
}

void ExtendedProblem::weigh_by_inverse_squares(std::span<const double> values) {
  std::ranges::transform(values, weights_.begin(), [](double v) { return 1 / (v * v); });
  factor();
}

/// Sherman–Morrison for the column, then Gram–Schmidt for the row, whose pivot is taken as a sum
/// of squares so that it cannot cancel.
void ExtendedProblem::factor() {
  base_.set_weights(weights_);

  std::ranges::fill(column_border_.rest, 0);
  column_border_.v = base_.project(column_border_.rest, column_);
  artificial_weight_ = artificial(weights_);
  column_border_.pivot = 1 + artificial_weight_ * dot(column_, column_border_.v);

  row_border_.rest = row_;
  row_border_.v = project_without_row(row_border_.rest, Vector(column_.size()));
  row_border_.pivot = weighted_dot(row_border_.rest, row_border_.rest);
}

Vector ExtendedProblem::project_without_row(std::span<double> t, std::span<const double> r) {
  Vector v = base_.project(t, r);
  const double rest = (artificial(t) - dot(column_, v)) / column_border_.pivot;
  add_multiple(artificial_weight_ * rest, column_border_.v, v);
  add_multiple(artificial_weight_ * rest, column_border_.rest, t);
  if (comm().is_root()) t.back() = rest;
  return v;
}

Vector ExtendedProblem::project(std::span<double> t, std::span<const double> r) {
  Vector v = project_without_row(t, r);
  const double along_row = weighted_dot(row_border_.rest, t) - dot(row_border_.v, r);
  const double last = (along_row + r.back()) / row_border_.pivot;
  add_multiple(-last, row_border_.v, v);
  add_multiple(-last, row_border_.rest, t);
  v.push_back(last);
  return v;
}

double ExtendedProblem::weighted_dot(std::span<const double> a, std::span<const double> b) const {
  const std::span weights = weights_;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k] * weights[k] * b[k];
  return comm().sum(sum);
}

}  // namespace widelp
