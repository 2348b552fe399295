// K = L diag(±1) Lᵀ in three steps: the single rows by a kernel of ours, the inner rows by CHOLMOD,
// and the border by LAPACK. K is quasi-definite, so no pivot is searched for.
#include "normal/blocks/block_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/vector_math.hpp"
#include "normal/blocks/moved_columns.hpp"
#include "normal/cost.hpp"
#include "normal/flush_subnormals.hpp"

#ifdef WIDELP_HAVE_CHOLMOD
#include "normal/blocks/partial_cholesky.hpp"
#endif

namespace widelp {
namespace {

/// A moved entry with its index, and its share of a single row's.
constexpr double entry_bytes = 48;
/// An entry of the inner rows' pattern, which is held in two orders.
constexpr double pattern_bytes = 48;

}  // namespace

Factorization::Estimate estimate_block_analysis(const NormalMatrix& matrix, const Layout& layout) {
  const double ranks = matrix.comm().size();
  const double nonzeros = matrix.statistics().nonzeros;
  const double inner = to_double(layout.count(Layout::Role::inner));
  const double entries = std::min(layout.dense_columns.pairs, dense_size(inner).entries);
  return {.factor = (cost::indexed_entry * nonzeros + cost::ordering(inner, entries)) / ranks,
          .bytes = (entry_bytes * nonzeros + pattern_bytes * entries) / ranks};
}

#ifdef WIDELP_HAVE_CHOLMOD

namespace {

class OwnBlocks final : public BlockCholesky {
 public:
  OwnBlocks(Poller& poller, OwnMatrix own, std::optional<MovedColumns> moved, double analysis_cost,
            double uses)
      : poller_(poller),
        own_(std::move(own)),
        moved_(std::move(moved)),
        border_(own_.linking().begin, own_.linking().size(), own_.dense_columns().size()),
        pattern_(find_patterns(analysis_cost)),
        inner_(PartialCholesky::make(poller_, pattern_, own_.inner().begin, border_.size(), uses)),
        x_(own_.nodes()) {
    weigh();
  }

  [[nodiscard]] std::string_view name() const override { return "blocks"; }
  [[nodiscard]] bool is_joint() const override { return true; }
  [[nodiscard]] Estimate estimate() const override { return estimate_; }
  [[nodiscard]] OwnMatrix& own_matrix() override { return own_; }
  [[nodiscard]] const MovedColumns& moved_columns() const override { return moved_.value(); }
  [[nodiscard]] bool factor_own() override { return regularize_and_decompose(poller_); }

  void solve_own(std::span<const double> rhs, std::span<double> d) override {
    poller_.announce(estimate_.solve);
    std::copy_n(rhs.begin(), answered_nodes(), x_.begin());
    solve_nodes();
    std::copy_n(x_.begin(), d.size(), d.begin());
    if (own_.linking().size() > 0) poller_.comm().broadcast(d.last(own_.linking().size()));
  }

 private:
  /// The greatest cost of each step on any rank.
  struct Costs {
    double columns;
    double columns_to_border;
    double singles_to_border;
    double inner;
    double inner_to_border;
  };

  /// Lays out the single rows' columns of L, and returns the pattern of the inner rows without
  /// them.
  Pattern find_patterns(double cost) {
    PatternBuilder builder(own_.nodes());
    poller_.for_each(own_.singles().size(), cost / 2, [&](Index node) {
      builder.start(node);
      own_.add_pattern(node, builder);
      std::ranges::sort(builder.rows());
      for (const std::int32_t row : builder.rows().subspan(1)) singles_.push(row, 0);
      singles_.end_vector();
    });
    singles_.index(own_.inner().end);
    Pattern pattern;
    poller_.for_each(own_.inner().size(), cost / 2, [&](Index j) {
      const Index node = own_.inner().begin + j;
      builder.start(node);
      own_.add_pattern(node, builder);
      singles_.add_pattern(node, builder);
      builder.append_to(pattern);
    });
    for (Index& row : pattern.rows) row -= own_.inner().begin;
    return pattern;
  }

  void weigh() {
    const OuterProducts& columns = own_.short_columns();
    const double entries = to_double(own_.entries());
    const double nodes = to_double(own_.nodes());
    std::array most = {
        columns.columns_cost() + singles_.columns_cost() + entries + 2 * cost::short_loop * nodes,
        columns.border_cost(border_),
        singles_.border_cost(border_),
        inner_->factor_cost(),
        inner_->border_cost(border_),
        inner_->solve_cost() + 2 * (to_double(singles_.entries()) + cost::short_loop * nodes),
        entry_bytes * entries + pattern_bytes * to_double(pattern_.entries()) +
            sizeof(double) * inner_->entries()};
    poller_.comm().max_each(most);
    costs_ = {most[0], most[1], most[2], most[3], most[4]};
    const double size = to_double(border_.size());
    estimate_ = {
        .factor = std::reduce(most.begin(), most.end() - 2) + border_cost(poller_.comm(), size),
        // Every rank reads the whole border, and they share the way to memory.
        .solve = most[5] + size * size * cost::streamed_entry * std::min(poller_.comm().size(), 3),
        .bytes = most[6] + 2 * sizeof(double) * size * size};
  }

  Vector assemble(NormalMatrix& matrix) override {
    const MovedColumns::Values weights = moved_columns().fetch(matrix.weights());
    Vector shifts(own_.rows().size());
    std::ranges::transform(own_.rows(), shifts.begin(),
                           [&](Index i) { return matrix.shifts()[i]; });
    own_.update([&](Index k) { return weights.of_short[k]; }, weights.of_long, shifts);
    return {};
  }

  bool decompose(Poller& /*poller*/, double regularization) override {
    [[maybe_unused]] const FlushSubnormals flush;
    std::ranges::fill(x_, 0);
    empty_rows_.clear();
    finite_ = true;
    poller_.for_each(own_.singles().size(), costs_.columns / 2,
                     [&](Index node) { eliminate_single(node, regularization); });
    poller_.for_each(own_.inner().size(), costs_.columns / 2,
                     [&](Index j) { assemble_inner(j, regularization); });
    bool definite = false;
    poller_.run(Poller::Call::numeric, costs_.inner, [&] { definite = inner_->factor(); });

    own_.fill(poller_, border_, regularization, costs_.columns_to_border);
    singles_.add_to(poller_, costs_.singles_to_border, border_);
    inner_->subtract_from(poller_, costs_.inner_to_border, border_);
    border_.change_diagonal(poller_.comm(), [&](Index node, double sum) {
      return node < own_.linking().end ? pivot(node, sum) : sum * (1 + regularization);
    });
    return border_.factor(poller_) && definite && finite_;
  }

  /// An empty row gets a one, and later no right-hand side.
  double pivot(Index node, double diagonal) {
    finite_ = finite_ && std::isfinite(diagonal);
    if (std::abs(diagonal) > least_diagonal) return diagonal;
    empty_rows_.push_back(node);
    return 1;
  }

  void eliminate_single(Index node, double regularization) {
    singles_.weights[node] = -1 / pivot(node, own_.add_column(node, regularization, x_.data()));
    double* value = singles_.values(node);
    for (const Index row : singles_.nodes(node)) *value++ = std::exchange(x_[row], 0);
  }

  void assemble_inner(Index j, double regularization) {
    const Index node = own_.inner().begin + j;
    x_[node] = pivot(node, own_.add_column(node, regularization, x_.data())) +
               singles_.add_column(node, x_.data());
    for (Index k = pattern_.starts[j]; k < pattern_.starts[j + 1]; ++k) {
      inner_->value(k) = std::exchange(x_[own_.inner().begin + pattern_.rows[k]], 0);
    }
  }

  /// Rank 0 answers for the linking rows.
  [[nodiscard]] Index answered_nodes() const {
    return poller_.comm().is_root() ? own_.linking().end : own_.linking().begin;
  }

  void substitute(std::span<double> x) override {
    const Communicator& comm = poller_.comm();
    const std::vector<std::int32_t>& rows = own_.rows();
    const Index owned = answered_nodes();
    for (Index node = 0; node < owned; ++node) x_[node] = x[rows[node]];
    solve_nodes();
    if (comm.size() > 1) std::ranges::fill(x, 0);
    for (Index node = 0; node < owned; ++node) x[rows[node]] = x_[node];
    if (comm.size() > 1) comm.sum_each(x);
  }

  void solve_nodes() {
    [[maybe_unused]] const FlushSubnormals flush;
    std::fill(x_.begin() + answered_nodes(), x_.end(), 0.0);
    for (const Index node : empty_rows_) x_[node] = 0;
    forward(x_);
    if (border_.size() > 0) poller_.comm().sum_each(std::span(x_).last(border_.size()));
    backward(x_);
    if (own_.dense_columns().size() > 0) correct();
  }

  void forward(std::span<double> x) {
    for (Index node = 0; node < own_.singles().end; ++node) {
      const double solved = x[node] * singles_.weights[node];
      const double* value = singles_.values(node);
      for (const Index row : singles_.nodes(node)) x[row] += solved * *value++;
    }
    inner_->forward(x);
  }

  /// From the summed right-hand side of the border.
  void backward(std::span<double> x) {
    border_.solve(x.last(border_.size()));
    inner_->backward(x);
    for (Index node = 0; node < own_.singles().end; ++node) {
      double sum = -x[node];
      const double* value = singles_.values(node);
      for (const Index row : singles_.nodes(node)) sum += x[row] * *value++;
      x[node] = sum * singles_.weights[node];
    }
  }

  /// Near the optimum the blocks are almost singular without the dense columns, and d is what is
  /// left of a cancellation. Refinement against M would repeat that. But the error shows in K's
  /// last equations, Vᵀ d = z, and a solve for their residual cancels nothing.
  void correct() {
    constexpr double harmless = 1e-8;  // Relative to z. The method's own refinement takes that.
    const auto z = std::span(x_).last(own_.dense_columns().size());
    Vector residual(z.size());
    own_.add_long_products(x_, residual);
    if (poller_.comm().is_root()) add_multiple(-1, z, residual);
    double size = max_norm(z);
    poller_.comm().reduce(residual, {&size, 1});
    if (max_norm(residual) <= harmless * size) return;
    correction_.assign(x_.size() - z.size(), 0);
    correction_.insert(correction_.end(), residual.begin(), residual.end());
    backward(correction_);
    add_multiple(-1, correction_, x_);
  }

  Poller& poller_;
  OwnMatrix own_;
  std::optional<MovedColumns> moved_;
  Border border_;
  OuterProducts singles_;  // Their columns of K, each weighted by −1 / its pivot.
  Pattern pattern_;
  std::unique_ptr<PartialCholesky> inner_;
  Costs costs_{};
  Estimate estimate_;
  std::vector<Index> empty_rows_;
  bool finite_ = true;
  Vector x_;  // By nodes.
  Vector correction_;
};

}  // namespace

std::unique_ptr<BlockCholesky> make_block_cholesky(const NormalMatrix& matrix, const Layout& layout,
                                                   double uses) {
  MovedColumns moved(matrix, layout);
  OwnMatrix own = moved.unpack(layout);
  return std::make_unique<OwnBlocks>(matrix.poller(), std::move(own), std::move(moved),
                                     estimate_block_analysis(matrix, layout).factor, uses);
}

std::unique_ptr<BlockCholesky> make_block_cholesky(Poller& poller, OwnMatrix own, double uses) {
  const double analysis_cost = cost::indexed_entry * poller.comm().max(to_double(own.entries()));
  return std::make_unique<OwnBlocks>(poller, std::move(own), std::nullopt, analysis_cost, uses);
}

#else

constexpr const char* no_cholmod = "the blocks linear solver needs CHOLMOD, which this build lacks";

std::unique_ptr<BlockCholesky> make_block_cholesky(const NormalMatrix& /*matrix*/,
                                                   const Layout& /*layout*/, double /*uses*/) {
  throw Error(Error::Kind::input, no_cholmod);
}

std::unique_ptr<BlockCholesky> make_block_cholesky(Poller& /*poller*/, OwnMatrix /*own*/,
                                                   double /*uses*/) {
  throw Error(Error::Kind::input, no_cholmod);
}

#endif

}  // namespace widelp
