// Each solve takes the cheapest way that reaches its tolerance: conjugate gradients with the
// diagonal, then with a factor in single precision, then a factor in double precision, refined.
#include "normal/normal_equations.hpp"

#include <algorithm>
#include <cmath>

#include "model/vector_math.hpp"
#include "normal/approximation.hpp"
#include "normal/cost.hpp"
#include "normal/ldl/ordering.hpp"
#include "normal/mumps_cholesky.hpp"
#include "normal/patience.hpp"
#include "normal/planner.hpp"
#include "normal/scalapack_cholesky.hpp"
#include "parallel/stopped.hpp"

namespace widelp {
namespace {

/// What a kind of method usually asks of this layer.
struct Habits {
  double uses;         ///< Factorizations of one list of columns.
  double solves;       ///< For each update.
  int diagonal_pause;  ///< The updates for which a short cut rests after its first failure.
  int single_pause;
};
/// Extreme weights only get more so, and then a short cut that has failed seldom serves again.
constexpr Habits with_extreme_weights = {12, 3, 16, 16};
constexpr Habits with_unit_weights = {1, 1, 2, 4};

constexpr double rounding = 1e-16;
/// What one application of a factor would reach, for an iteration that stands in for it.
constexpr double factor_accuracy = 1e-10;
/// The iterations without progress that end a refinement, and the fewest that end `cg`.
constexpr Index refinement_patience = 4;
constexpr Index iteration_patience = 200;

}  // namespace

class NormalEquations::State {
 public:
  State(Communicator comm, const ColumnBlock& block, NormalSettings settings)
      : settings_(std::move(settings)),
        habits_(settings_.extreme_weights ? with_extreme_weights : with_unit_weights),
        matrix_(std::move(comm), block, settings_.before_work),
        planner_(matrix_, settings_.solver, habits_.uses),
        solution_(matrix_),
        diagonal_backoff_(habits_.diagonal_pause),
        single_backoff_(habits_.single_pause) {}

  void update(std::span<const double> weights, std::span<const double> shifts) {
    const auto timer = matrix_.comm().time(Phase::assembly);
    matrix_.update(weights, shifts);
    const Communicator& comm = matrix_.comm();
    comm.profile().work.factored += std::llround(matrix_.statistics().nonzeros / comm.size());
    factor_ = nullptr;
    factor_tried_ = false;
    inverse_diagonal_.clear();
    rough_residual_ = infinity;
    work_ = 0;
    diagonal_backoff_.count_update();
    single_backoff_.count_update();
  }

  Outcome solve(std::span<const double> rhs, std::span<double> d, double tolerance, bool trust) {
    const Communicator& comm = matrix_.comm();
    const auto timer = comm.time(Phase::linear_solve);
    const double length = norm(rhs);
    if (length == 0 || !std::isfinite(length)) {
      std::ranges::fill(d, 0);
      return {.residual = length == 0 ? 0.0 : 1.0};
    }
    solution_.start(rhs, length);
    tolerance_ = std::max(tolerance, rounding);
    iterations_ = 0;
    try {
      if (tolerance >= 1 || !solve_by_short_cut(trust)) solve_in_full(trust || tolerance >= 1);
    } catch (const Stopped&) {
      release_memory();
      planner_.forget();
      throw;
    }
    const std::string_view used = factor_ != nullptr ? factor_->name() : "cg";
    if (std::exchange(back_end_, used) != used && settings_.on_back_end)
      settings_.on_back_end(used);
    std::ranges::transform(solution_.d(), d.begin(), [=](double entry) { return entry * length; });
    return {.residual = solution_.residual(), .iterations = iterations_};
  }

  void release_memory() {
    factor_ = nullptr;
    factor_tried_ = false;
    planner_.release_memory();
  }

  [[nodiscard]] double least_cost() const { return planner_.likely_cost(); }
  double foresee(double bearable) { return planner_.foresee(cost::usual_iterations, bearable); }

  std::shared_ptr<BlockCholesky> plan_blocks() {
    planner_.plan();
    if (planner_.blocks()) diagonal_backoff_.fail();  // With blocks a factor is never expensive.
    return planner_.blocks();
  }

  [[nodiscard]] Index rows() const { return matrix_.rows(); }
  [[nodiscard]] std::string_view back_end() const { return back_end_.empty() ? "cg" : back_end_; }
  [[nodiscard]] double work() const { return work_; }

 private:
  bool solve_by_short_cut(bool trust) {
    if (!factor_tried_) {
      if (solve_with_diagonal()) return true;
      factor(single_backoff_.is_due() ? Precision::single : Precision::full);
    }
    if (!has_rough_factor()) return false;
    constexpr double margin = 10;  // By which the residuals of one factor differ.
    const bool measure = !trust || tolerance_ < margin * rough_residual_;
    apply_factor(measure);
    if (measure) rough_residual_ = solution_.residual();
    if (is_done()) return true;
    const OverBudget budget = within_budget(planner_.estimate().factor);
    const Index count = iterate(budget);
    // Extreme weights only get more so: a factor that barely sufficed will not do next time.
    constexpr double most = 0.6;
    const bool barely = settings_.extreme_weights && to_double(count) > most * budget.iterations;
    if ((!is_done() || barely) && single_backoff_.is_due()) single_backoff_.fail();
    return is_done();
  }

  void solve_in_full(bool trust) {
    if (!factor_tried_ || has_rough_factor()) factor(Precision::full);
    if (factor_ != nullptr) {
      apply_factor(!trust);
      // A plain step comes first. Where M is singular, the factor magnifies the rounding errors
      // outside its range, and these would spoil the step lengths of conjugate gradients.
      if (!is_done()) refine();
      if (!is_done()) iterate(Stagnation(refinement_patience));
      return;
    }
    if (tolerance_ >= 1) tolerance_ = factor_accuracy;
    iterate(Stagnation(std::max(iteration_patience, 3 * rows())));
  }

  /// Iterates for as long as that promises to be cheaper than factoring. The factor's cost is
  /// first guessed, and worked out only if the guess does not suffice.
  bool solve_with_diagonal() {
    if (settings_.solver != LinearSolver::automatic || !diagonal_backoff_.is_due()) return false;
    const auto try_within = [this](double cost) {
      const OverBudget rule = within_budget(cost - work_);
      // Even a well-conditioned matrix takes a few iterations for each digit.
      const double fewest_iterations = 8 - 4 * std::log10(rule.aim);
      if (rule.iterations >= fewest_iterations && std::isfinite(cost)) iterate(rule);
    };
    const double guess = planner_.likely_cost();
    try_within(guess);
    if (!is_done()) {
      planner_.plan();
      if (planner_.likely_cost() > 2 * guess) try_within(planner_.likely_cost());
    }
    if (is_done()) {
      diagonal_backoff_.succeed();
    } else if (iterations_ > 0) {
      diagonal_backoff_.fail();
    }
    return is_done();
  }

  void factor(Precision least) {
    factor_tried_ = true;
    factor_ = planner_.factorization(least);
    if (factor_ == nullptr) return;
    spend(planner_.estimate().factor);
    if (factor_->factor(matrix_)) return;
    factor_tried_ = !factor_->is_rough();
    if (factor_->is_rough()) single_backoff_.fail();
    factor_ = nullptr;
  }

  void precondition(std::span<double> x) {
    if (factor_ != nullptr) {
      matrix_.poller().announce(planner_.estimate().solve);
      factor_->apply(x);
    } else {
      std::ranges::transform(x, inverse_diagonal_, x.begin(), std::multiplies());
    }
  }

  void apply_factor(bool measure) {
    solution_.apply_once([this](std::span<double> x) { precondition(x); }, measure,
                         factor_->is_joint());
    spend(planner_.estimate().solve + (measure ? matrix_.product_cost() : 0));
  }

  void refine() {
    solution_.refine([this](std::span<double> x) { precondition(x); });
    ++iterations_;
    spend(iteration_cost());
  }

  Index iterate(const Approximation::StopRule& give_up) {
    if (factor_ == nullptr && inverse_diagonal_.empty()) {
      inverse_diagonal_ = unit_scale(matrix_.diagonal());
      for (double& entry : inverse_diagonal_) entry *= entry;
    }
    constexpr double drift = 0.9;  // The recurrence's residual runs a little below the true one.
    const double aim = drift * tolerance_ / solution_.residual();
    const auto stop = [&](Index k, double residual) {
      return residual <= aim || give_up(k, residual);
    };
    const Index count = solution_.iterate([this](std::span<double> x) { precondition(x); }, stop);
    iterations_ += count;
    spend(to_double(count) * iteration_cost() + matrix_.product_cost());
    return count;
  }

  void spend(double cost) {
    work_ += cost;
    matrix_.comm().profile().work.cost += cost;
  }

  /// One solve's share of a budget for the whole update.
  [[nodiscard]] OverBudget within_budget(double cost) const {
    return {cost / habits_.solves / iteration_cost(), tolerance_ / solution_.residual()};
  }

  [[nodiscard]] double iteration_cost() const {
    return matrix_.product_cost() + cost::krylov_row * to_double(rows()) + cost::krylov_iteration +
           2 * cost::latency(matrix_.comm().size()) +
           (factor_ != nullptr ? planner_.estimate().solve : 0);
  }

  [[nodiscard]] bool has_rough_factor() const { return factor_ != nullptr && factor_->is_rough(); }
  [[nodiscard]] bool is_done() const { return solution_.residual() <= tolerance_; }

  NormalSettings settings_;
  Habits habits_;
  NormalMatrix matrix_;
  Planner planner_;
  Approximation solution_;
  Backoff diagonal_backoff_;
  Backoff single_backoff_;

  // Of the last update.
  Factorization* factor_ = nullptr;
  bool factor_tried_ = false;
  Vector inverse_diagonal_;
  double rough_residual_ = infinity;  // Left by one application of a rough factor.
  double work_ = 0;

  // Of the last solve.
  double tolerance_ = 0;
  Index iterations_ = 0;
  std::string_view back_end_;
};

NormalEquations::NormalEquations(Communicator comm, const ColumnBlock& matrix,
                                 NormalSettings settings)
    : state_(std::make_unique<State>(std::move(comm), matrix, std::move(settings))),
      matrix_(matrix) {}

NormalEquations::~NormalEquations() = default;

void NormalEquations::update(std::span<const double> weights, std::span<const double> shifts) {
  state_->update(weights, shifts);
}

void NormalEquations::update(std::span<const double> weights, double shift) {
  state_->update(weights, Vector(state_->rows(), shift));
}

NormalEquations::Outcome NormalEquations::solve(std::span<const double> rhs, std::span<double> d,
                                                double tolerance) {
  return state_->solve(rhs, d, tolerance, false);
}

void NormalEquations::solve_trusting(std::span<const double> rhs, std::span<double> d,
                                     double tolerance) {
  state_->solve(rhs, d, tolerance, true);
}

double NormalEquations::least_cost() {
  update(Vector(matrix_.columns(), 1), 0.0);
  return state_->least_cost();
}

double NormalEquations::foresee(double bearable) { return state_->foresee(bearable); }

std::shared_ptr<BlockCholesky> NormalEquations::plan_blocks() { return state_->plan_blocks(); }

void NormalEquations::release_memory() { state_->release_memory(); }

std::string_view NormalEquations::back_end() const { return state_->back_end(); }

double NormalEquations::work() const { return state_->work(); }

std::vector<std::string_view> built_in_back_ends() {
  std::vector<std::string_view> names = {"dense"};
  if (has_sparse_cholesky()) names.emplace_back("sparse");
  names.emplace_back("cg");
  if (has_scalapack()) names.emplace_back("scalapack");
  if (has_mumps()) names.emplace_back("mumps");
  if (has_sparse_cholesky()) names.emplace_back("blocks");
  return names;
}

}  // namespace widelp
