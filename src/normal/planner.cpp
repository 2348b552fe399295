#include "normal/planner.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "normal/blocks/partition.hpp"
#include "normal/cost_estimate.hpp"
#include "normal/mumps_cholesky.hpp"
#include "normal/scalapack_cholesky.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// The share of the free memory that a factor may take; the method needs the rest.
constexpr double memory_share = 0.8;
/// An analysis must promise to cut the cost to this share, since it may also find nothing.
constexpr double worthwhile = 0.9;

double total_cost(const Factorization::Estimate& estimate) {
  return estimate.factor + cost::usual_solves * estimate.solve;
}

/// Whether a few linking rows hold a good part of the matrix. A sparse factor is slow on them.
bool has_dense_rows(const Layout& layout) {
  constexpr double good_part = 0.1;
  double all = 0;
  double linking = 0;
  for (std::size_t i = 0; i < layout.loads.size(); ++i) {
    all += layout.loads[i];
    linking += layout.roles[i] == Layout::Role::linking ? layout.loads[i] : 0;
  }
  return linking > good_part * all && layout.border() * layout.border() < std::ssize(layout.loads);
}

}  // namespace

Planner::Planner(const NormalMatrix& matrix, LinearSolver solver, double uses)
    : matrix_(matrix), solver_(solver), uses_(uses) {}

double Planner::analysis_cost() const { return estimate_sparse_analysis(matrix_).factor; }

double Planner::dense_cost() const {
  const double full = total_cost(estimate_dense_cholesky(matrix_, Precision::full));
  if (!single_precision_pays()) return full;
  // Single precision serves about half of the time.
  return (full + total_cost(estimate_dense_cholesky(matrix_, Precision::single))) / 2;
}

bool Planner::single_precision_pays() const {
  constexpr double extra_iterations = 8;  // To win back the digits, in all solves of an update.
  const auto single = estimate_dense_cholesky(matrix_, Precision::single);
  const double iteration = single.solve + matrix_.product_cost() + cost::krylov_iteration;
  return total_cost(single) + extra_iterations * iteration <
         total_cost(estimate_dense_cholesky(matrix_, Precision::full));
}

/// What an earlier analysis shows that a factor costs at least: more columns will not lower it.
double Planner::least_cost(const Precedent& precedent) const {
  constexpr double alike = 0.7;  // A matrix with fewer pairs than this share is another case.
  return matrix_.statistics().pairs >= alike * precedent.pairs ? precedent.cost : 0;
}

/// Whether a sparse factor may cost less than `rival`, its analysis included.
bool Planner::analysis_may_pay(double rival) const {
  if (!may_be_sparse()) return false;
  const Statistics& statistics = matrix_.statistics();
  // Dense columns that cover the band many times over leave a sparse factor little to save.
  const double band = to_double(matrix_.rows()) * to_double(statistics.bandwidth + 1) / 2;
  constexpr double covers = 8;
  constexpr double long_tail = 15;  // Pairs for each non-zero.
  if (std::isfinite(rival) && statistics.pairs > covers * band &&
      statistics.pairs > long_tail * statistics.nonzeros)
    return false;
  const double assembly = statistics.pairs / matrix_.comm().size() * cost::scattered_entry;
  return std::max(least_cost(sparse_precedent_), assembly) + analysis_cost() / uses_ <
         worthwhile * rival;
}

bool Planner::may_be_sparse() const {
  constexpr Index fewest_rows = 100;  // Below this a dense factor takes microseconds.
  return has_sparse_cholesky() && matrix_.rows() >= fewest_rows;
}

/// What `blocks` costs at least, with these columns in its border.
double Planner::least_block_cost(const DenseColumns& dense_columns) const {
  const double passes = cost::indexed_entry * matrix_.statistics().nonzeros + dense_columns.pairs;
  return std::max(
      least_cost(block_precedent_),
      passes / matrix_.comm().size() + border_cost(matrix_.comm(), to_double(dense_columns.count)));
}

double Planner::likely_cost() const {
  if (planned_version_ == matrix_.version()) return choice_.cost;
  double likely = dense_cost();
  if (analysis_may_pay(likely)) likely = analysis_cost() / uses_ + least_cost(sparse_precedent_);
  const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), 0);
  if (may_be_sparse() && (dense_columns.count > 0 || blocks_))
    likely = std::min(likely, least_block_cost(dense_columns));
  return likely;
}

bool Planner::fits(double bytes) {
  if (bytes < trifling_bytes) return true;
  if (!memory_) memory_ = available_memory_per_rank(matrix_.comm());
  return bytes < memory_share * *memory_;
}

bool Planner::consider(LinearSolver solver, const Factorization::Estimate& estimate, double cost) {
  if (cost >= choice_.cost || !fits(estimate.bytes)) return false;
  choice_ = {solver, estimate, cost};
  return true;
}

SparseCholesky::Analysis Planner::analyze() {
  if (!sparse_ || !sparse_->follow()) {
    sparse_.reset();
    sparse_ = make_sparse_cholesky(matrix_, uses_);
  }
  return sparse_->analysis();
}

/// Null if the analysis itself would not fit in memory.
std::unique_ptr<BlockCholesky> Planner::analyze_blocks(Layout& layout, double cut_budget) {
  const auto analysis = estimate_block_analysis(matrix_, layout);
  if (solver_ == LinearSolver::automatic && !fits(analysis.bytes)) return nullptr;
  // Cutting costs about two analyses of the whole, and a factorization at least half of one.
  const double whole = analysis.factor * matrix_.comm().size();
  const bool cut = solver_ != LinearSolver::automatic ||
                   lifetime_ * std::max(block_precedent_.cost, whole / 2) > 2 * whole;
  const double border = border_cost(matrix_.comm(), to_double(layout.border()));
  redistribute_blocks(matrix_, cut ? border + std::max(cut_budget, analysis.factor) : 0, layout);
  return make_block_cholesky(matrix_, layout, lifetime_);
}

void Planner::consider_blocks(Layout layout, double cut_budget) {
  // Unlike `sparse`, it starts afresh with each version.
  const double upkeep = estimate_block_analysis(matrix_, layout).factor / lifetime_;
  if (upkeep + border_cost(matrix_.comm(), to_double(layout.border())) > worthwhile * choice_.cost)
    return;
  auto blocks = analyze_blocks(layout, cut_budget);
  if (!blocks) return;
  block_precedent_ = {matrix_.statistics().pairs, total_cost(blocks->estimate())};
  if (consider(LinearSolver::blocks, blocks->estimate(), block_precedent_.cost + upkeep))
    blocks_ = std::move(blocks);
}

/// Looks for what makes an ordering of the whole needless: dense columns that would cost more in a
/// factor than the analysis does, dense rows, or single rows with a border that costs less than
/// that ordering.
void Planner::consider_plain_blocks() {
  const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), 0);
  const double least = least_block_cost(dense_columns);
  if (least > worthwhile * choice_.cost) return;
  if (dense_columns.fill > least) {
    consider_blocks(find_roles(matrix_, dense_columns, 0), 0);
  } else if (!sparse_ && analysis_may_pay(choice_.cost)) {
    const double ordering =
        cost::ordering(to_double(matrix_.rows()), matrix_.statistics().nonzeros / 2);
    Layout layout = find_roles(matrix_, dense_columns, ordering);
    const bool is_plain = layout.count(Layout::Role::inner) == 0;
    if (is_plain ? 2 * layout.border() <= matrix_.rows() : has_dense_rows(layout))
      consider_blocks(std::move(layout), 0);
  }
}

/// Looks for any border that costs less than `budget`, which is most of what a sparse factor does.
void Planner::consider_blocks_within(double budget) {
  border_budget_ = budget;
  const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), budget / 2);
  Layout layout = find_roles(matrix_, dense_columns, budget);
  if (auto split = split_at_heavy_rows(matrix_, budget / 4, layout)) {
    consider_blocks(std::move(*split), 0);
    constexpr double clear_win = 0.5;  // No other border is worth its analysis then.
    if (choice_.cost < clear_win * budget) return;
  }
  const bool shares_work =
      matrix_.comm().size() > 1 && lifetime_ * budget > cost::dissection * analysis_cost() / 2;
  // A dense border that beats the sparse factor may still lose to the blocks within it.
  if ((dense_columns.count > 0 || shares_work) && layout.count(Layout::Role::inner) == 0 &&
      !blocks_won_) {
    Layout finer = find_roles(matrix_, dense_columns, 0);
    if (finer.count(Layout::Role::inner) > 0) consider_blocks(std::move(finer), budget / 2);
  }
  if (blocks_won_ || shares_work || dense_columns.count > 0 ||
      layout.count(Layout::Role::inner) == 0) {
    consider_blocks(std::move(layout), budget / 2);
  }
}

void Planner::consider_sparse() {
  if (!analysis_may_pay(choice_.cost) || !fits(estimate_sparse_analysis(matrix_).bytes)) return;
  // Asked only where the rival is cheap, so that a wrong guess is too.
  if (!sparse_ && choice_.cost < analysis_cost() && looks_inseparable(matrix_)) {
    sparse_precedent_ = {matrix_.statistics().pairs, choice_.cost};
    return;
  }
  // A pattern that has grown is likely to grow again, and must then be analyzed again.
  const double upkeep = sparse_ ? analysis_cost() / uses_ : 0;
  const SparseCholesky::Analysis analysis = analyze();
  sparse_precedent_ = {matrix_.statistics().pairs, total_cost(analysis.estimate)};
  consider(LinearSolver::sparse, analysis.estimate, sparse_precedent_.cost + upkeep);
  if (matrix_.comm().size() > 1 && has_mumps()) {
    const auto estimate = estimate_mumps_cholesky(matrix_, analysis.size);
    consider(LinearSolver::mumps, estimate, total_cost(estimate) + analysis_cost());
  }
}

void Planner::plan_automatically() {
  consider(LinearSolver::dense, estimate_dense_cholesky(matrix_, Precision::full), dense_cost());
  if (matrix_.comm().size() > 1 && has_scalapack()) {
    const auto estimate = estimate_scalapack_cholesky(matrix_);
    consider(LinearSolver::scalapack, estimate, total_cost(estimate));
  }
  if (!may_be_sparse()) return;
  if (blocks_won_) {
    consider_blocks_within(border_budget_);
  } else {
    consider_plain_blocks();
    if (blocks_) return;
  }
  consider_sparse();
  // A search that has failed is repeated only when twice as much is at stake.
  const double budget = worthwhile * std::min(choice_.cost, sparse_precedent_.cost);
  const bool search = sparse_ && choice_.solver != LinearSolver::blocks &&
                      budget > 2 * border_budget_ && budget > least_block_cost({.pairs = 0});
  if (search) consider_blocks_within(budget);
  blocks_won_ = (search || blocks_won_) && choice_.solver == LinearSolver::blocks;
}

void Planner::plan_as_told() {
  choice_.solver = solver_;
  if (solver_ == LinearSolver::dense) {
    choice_.estimate = estimate_dense_cholesky(matrix_, Precision::full);
  } else if (solver_ == LinearSolver::scalapack) {
    choice_.estimate = estimate_scalapack_cholesky(matrix_);
  } else if (solver_ == LinearSolver::mumps) {
    // Only MUMPS will know the size of its factor; this is about the least that it can be.
    const double m = to_double(matrix_.rows());
    const double entries = std::min(matrix_.statistics().nonzeros + m, dense_size(m).entries);
    choice_.estimate = estimate_mumps_cholesky(matrix_, {entries * entries / m, entries});
  } else if (solver_ != LinearSolver::cg) {
    const DenseColumns dense_columns = choose_dense_columns(matrix_.extent(), 0);
    if (solver_ == LinearSolver::sparse && dense_columns.count == 0) {
      choice_.estimate = analyze().estimate;
    } else {
      Layout layout = find_roles(matrix_, dense_columns, 0);
      blocks_ = analyze_blocks(layout, 0);
      choice_ = {LinearSolver::blocks, blocks_->estimate()};
    }
  }
  if (fits(choice_.estimate.bytes)) return;
  require_memory(matrix_.comm(), choice_.estimate.bytes,
                 "the factor of " + std::to_string(matrix_.rows()) +
                     " rows with the linear solver that was asked for");
}

void Planner::forget() {
  planned_version_ = -1;
  sparse_.reset();
  blocks_.reset();
  dense_.reset();
  distributed_.reset();
}

void Planner::plan() {
  if (std::exchange(planned_version_, matrix_.version()) == matrix_.version()) return;
  const auto timer = matrix_.comm().time(Phase::factorization);
  lifetime_ = factorizations_ > 0 ? std::min(factorizations_, uses_) : uses_;
  factorizations_ = 0;
  choice_ = {};
  blocks_.reset();
  distributed_.reset();
  if (solver_ == LinearSolver::automatic) {
    plan_automatically();
  } else {
    plan_as_told();
  }
  if (choice_.solver != LinearSolver::dense) dense_.reset();
  if (choice_.solver != LinearSolver::sparse) sparse_.reset();
  if (choice_.solver != LinearSolver::blocks) blocks_.reset();
}

Factorization* Planner::factorization(Precision least) {
  plan();
  ++factorizations_;
  given_estimate_ = choice_.estimate;
  switch (choice_.solver) {
    case LinearSolver::dense: {
      const bool single = least == Precision::single && single_precision_pays();
      const Precision precision = single ? Precision::single : Precision::full;
      if (!dense_ || dense_->is_rough() != single) dense_ = make_dense_cholesky(precision);
      given_estimate_ = estimate_dense_cholesky(matrix_, precision);
      return dense_.get();
    }
    case LinearSolver::sparse:
      return sparse_.get();
    case LinearSolver::blocks:
      return blocks_.get();
    case LinearSolver::scalapack:
      if (!distributed_) distributed_ = make_scalapack_cholesky(matrix_);
      return distributed_.get();
    case LinearSolver::mumps:
      if (!distributed_) distributed_ = make_mumps_cholesky(matrix_);
      return distributed_.get();
    default:
      return nullptr;
  }
}

}  // namespace widelp
