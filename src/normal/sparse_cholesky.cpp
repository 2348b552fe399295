#include "normal/sparse_cholesky.hpp"

#include <algorithm>

namespace widelp {

SparseCholesky::SparseCholesky(const NormalMatrix& matrix)
    : poller_(matrix.poller()), index_(matrix, matrix.rows()), x_(matrix.rows()) {}

Factorization::Estimate SparseCholesky::estimate(const NormalMatrix& matrix,
                                                 const WholeOrder& whole) {
  const Statistics& statistics = matrix.statistics();
  const int ranks = matrix.comm().size();
  const double entries = to_double(whole.triangle().entries());
  const double assembly =
      (std::max(entries, statistics.pairs) + cost::short_loop * statistics.nonzeros) / ranks *
          cost::scattered_entry +
      entries * (cost::listed_entry + (ranks > 1 ? cost::reduced_entry : 0));
  return {.factor = assembly + whole.size().factor_cost(),
          .solve = whole.size().solve_cost(),
          .bytes = sizeof(double) * (2 * whole.size().entries + 4 * entries)};
}

void SparseCholesky::analyze(const WholeOrder& whole) {
  ldl_.reset();
  index_.follow();
  triangle_ = whole.triangle();
  SymbolicFactor symbolic = widelp::analyze(whole.graph(), whole.tree());
  order_ = symbolic.supernodes.order;
  const std::vector<Node> places = places_in(order_);
  const auto for_each_entry = [&](auto visit) {
    for (Node j = 0; j < triangle_.columns(); ++j) {
      for (Index k = triangle_.starts[j] + 1; k < triangle_.starts[j + 1]; ++k) {
        const auto [column, row] = std::minmax(places[j], places[triangle_.rows[k]]);
        visit(column, row, k);
      }
    }
  };
  permuted_.pattern = collect(triangle_.columns(), [&](auto add) {
    for_each_entry([&](Node column, Node row, Index /*k*/) { add(column, row); });
  });
  sources_.resize(permuted_.pattern.entries());
  std::vector<Index> next = permuted_.pattern.starts;
  for_each_entry([&](Node column, Node /*row*/, Index k) { sources_[next[column]++] = k; });
  permuted_.values.resize(sources_.size());
  permuted_.diagonal.resize(order_.size());
  ldl_.emplace(poller_, std::move(symbolic), permuted_);
}

Vector SparseCholesky::assemble(NormalMatrix& matrix) {
  values_.resize(triangle_.entries());
  index_.assemble(triangle_, values_);
  matrix.comm().sum_each(values_);
  Vector diagonal = matrix.shifts();
  for (Index j = 0; j < matrix.rows(); ++j) diagonal[j] += values_[triangle_.starts[j]];
  return diagonal;
}

bool SparseCholesky::decompose(Poller& /*poller*/, double regularization) {
  const Pattern& pattern = permuted_.pattern;
  std::ranges::transform(order_, x_.begin(), [&](Node row) { return scale()[row]; });
  for (Node j = 0; j < pattern.columns(); ++j) {
    for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k)
      permuted_.values[k] = values_[sources_[k]] * x_[pattern.rows[k]] * x_[j];
  }
  std::ranges::fill(permuted_.diagonal, 1 + regularization);
  return ldl_.value().factor();
}

void SparseCholesky::substitute(std::span<double> x) {
  std::ranges::transform(order_, x_.begin(), [&](Node row) { return x[row]; });
  ldl_.value().solve(x_);
  for (std::size_t k = 0; k < order_.size(); ++k) x[order_[k]] = x_[k];
}

}  // namespace widelp
