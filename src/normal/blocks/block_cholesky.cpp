#include "normal/blocks/block_cholesky.hpp"

#include <algorithm>
#include <array>

namespace widelp {

BlockCholesky::BlockCholesky(const NormalMatrix& matrix, const Layout& layout, double uses)
    : poller_(matrix.poller()),
      moved_(std::in_place, matrix, layout),
      own_(moved_->unpack(layout)),
      ldl_(poller_, own_.analyze(poller_, uses), own_.matrix()),
      estimate_(weigh()) {}

BlockCholesky::BlockCholesky(Poller& poller, OwnMatrix own, double uses)
    : poller_(poller),
      own_(std::move(own)),
      ldl_(poller_, own_.analyze(poller_, uses), own_.matrix()),
      estimate_(weigh()) {}

Factorization::Estimate BlockCholesky::weigh() const {
  constexpr double entry_bytes = 24;  // With its index.
  std::array most = {to_double(own_.entries()), to_double(own_.nodes())};
  poller_.comm().max_each(most);
  const auto [entries, nodes] = most;
  return {.factor = ldl_.estimate().factor + 2 * entries + cost::short_loop * nodes,
          .solve = ldl_.estimate().solve + 2 * nodes,
          .bytes = ldl_.estimate().bytes + entry_bytes * entries};
}

Vector BlockCholesky::assemble(NormalMatrix& matrix) {
  const MovedColumns::Values weights = moved_columns().fetch(matrix.weights());
  Vector shifts(own_.rows().size());
  std::ranges::transform(own_.rows(), shifts.begin(), [&](Index i) { return matrix.shifts()[i]; });
  own_.update([&](Index k) { return weights.of_short[k]; }, weights.of_long, shifts);
  return {};
}

bool BlockCholesky::decompose(Poller& /*poller*/, double regularization) {
  own_.regularize(regularization);
  is_trusted_ = false;
  return ldl_.factor();
}

/// Rank 0 answers for the linking rows.
Index BlockCholesky::answered_rows() const {
  return poller_.comm().is_root() ? std::ssize(own_.rows()) : own_.local_rows();
}

// Near the optimum the rows are almost singular without the dense columns, and d is what is left of
// a cancellation. Refinement against M would repeat that. But the error shows in K's last
// equations, Vᵀd = z, and a solve for their residual cancels nothing.
void BlockCholesky::solve_nodes(auto rhs) {
  constexpr double harmless = 1e-5;  // Relative to z. The method's own refinement takes that.
  constexpr double margin = 100;     // By which the solves with one factor differ.
  resize_long(x_, own_.nodes());
  for (const Node node : own_.long_nodes()) x_[node] = 0;
  for (const Node node : std::span(own_.row_nodes()).subspan(answered_rows())) x_[node] = 0;
  for (Index k = 0, end = answered_rows(); k < end; ++k) x_[own_.row_nodes()[k]] = rhs(k);
  for (const Node node : own_.empty_nodes()) x_[node] = 0;
  ldl_.solve(x_);
  if (is_trusted_) return;
  const double miss = own_.miss_of_long_columns(x_, harmless, correction_);
  is_trusted_ = margin * miss <= harmless;
  if (miss <= harmless) return;
  ldl_.solve(correction_);
  add_multiple(-1, correction_, x_);
}

void BlockCholesky::solve_own(std::span<const double> rhs, std::span<double> d) {
  solve_nodes([rhs](Index k) { return rhs[k]; });
  std::ranges::transform(own_.row_nodes(), d.begin(), [&](Node node) { return x_[node]; });
  if (std::ssize(d) > own_.local_rows()) poller_.comm().broadcast(d.subspan(own_.local_rows()));
}

void BlockCholesky::substitute(std::span<double> x) {
  const Communicator& comm = poller_.comm();
  const std::vector<Node>& rows = own_.rows();
  solve_nodes([&](Index k) { return x[rows[k]]; });
  if (comm.size() > 1) std::ranges::fill(x, 0);
  for (Index k = 0, end = answered_rows(); k < end; ++k) x[rows[k]] = x_[own_.row_nodes()[k]];
  if (comm.size() > 1) comm.sum_each(x);
}

}  // namespace widelp
