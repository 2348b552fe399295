#include "normal/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/vector_math.hpp"
#include "normal/conjugate_gradients.hpp"
#include "normal/cost.hpp"
#include "normal/planner.hpp"
#include "normal/sparse_cholesky.hpp"

namespace widelp {
namespace {

/// Where no factorization is at hand, this residual stands in for applying one.
constexpr double direct_tolerance = 1e-10;
/// A shorter run of conjugate gradients is not worth starting.
constexpr double least_trial_iterations = 25;

/// Notices when a residual has stopped falling.
class Stagnation {
 public:
  explicit Stagnation(Index patience) : patience_(patience) {}

  bool operator()(Index iteration, double residual) {
    if (residual < 0.7 * record_) {
      record_ = residual;
      record_iteration_ = iteration;
    }
    return iteration - record_iteration_ >= patience_;
  }

 private:
  Index patience_;
  double record_ = 1;
  Index record_iteration_ = 0;
};

}  // namespace

struct NormalEquations::State {
  State(const Communicator& comm, const ColumnBlock& block, NormalSettings given)
      : settings(std::move(given)),
        matrix(comm, block),
        planner(matrix, settings.solver, settings.extreme_weights ? 20 : 1),
        rhs(block.rows()),
        d(block.rows()),
        residual(block.rows()),
        trial(block.rows()),
        trial_residual(block.rows()) {}

  [[nodiscard]] double iteration_cost() const {
    return matrix.product_cost() + cost::krylov_row * to_double(matrix.rows()) +
           cost::krylov_iteration + (factor != nullptr ? factor->estimate().solve : 0);
  }

  [[nodiscard]] bool is_solved() const { return residual_norm <= tolerance; }

  /// Takes d + trial for d if its true residual is smaller, or if there is no d yet.
  void accept_if_better() {
    add_multiple(1, d, trial);
    matrix.multiply(trial, trial_residual);
    work += matrix.product_cost();
    std::ranges::transform(rhs, trial_residual, trial_residual.begin(), std::minus());
    const double trial_norm = matrix.comm().max(norm(trial_residual));
    if (!(trial_norm < (has_solution ? residual_norm : infinity))) return;
    d.swap(trial);
    residual.swap(trial_residual);
    residual_norm = trial_norm;
    has_solution = true;
  }

  void start_from_zero() {
    std::ranges::fill(d, 0);
    residual = rhs;
    residual_norm = 1;
    has_solution = false;
  }

  /// Corrects d by one run of the Krylov solver, which `give_up` may end before the tolerance.
  void iterate(const ConjugateGradients::Preconditioner& preconditioner,
               const ConjugateGradients::StopRule& give_up) {
    if (!krylov) krylov.emplace(matrix);
    const Index poll_interval = 1 + static_cast<Index>(2e7 / iteration_cost());
    const Index count = krylov->solve(residual, trial, preconditioner, [&](Index k, double least) {
      if (least * residual_norm <= 0.9 * tolerance || give_up(k, least)) return true;
      stopped = k % poll_interval == 0 && settings.should_stop && settings.should_stop();
      return stopped;
    });
    iterations += count;
    work += to_double(count) * iteration_cost();
    accept_if_better();
  }

  void iterate_with_diagonal(const ConjugateGradients::StopRule& give_up) {
    if (inverse_diagonal.empty()) {
      for (const double entry : matrix.diagonal()) {
        inverse_diagonal.push_back(unit_scale(entry) * unit_scale(entry));
      }
    }
    iterate(
        [this](std::span<double> x) {
          std::ranges::transform(x, inverse_diagonal, x.begin(), std::multiplies());
        },
        give_up);
  }

  /// Iterates for as long as that promises to be cheaper than factoring.
  void try_without_factor() {
    const double solves = settings.extreme_weights ? 3 : 1;
    const double budget = (planner.likely_cost() - work) / solves / iteration_cost();
    if (budget < least_trial_iterations) return;
    const double needed = std::log(tolerance / residual_norm);
    Stagnation stagnant(std::max<Index>(1000, matrix.rows()));
    iterate_with_diagonal([&](Index k, double least) {
      const double spent = to_double(k) / budget;
      return spent >= 1 || (spent > 0.25 && std::log(least) / needed < 0.7 * spent) ||
             stagnant(k, least);
    });
  }

  /// True if d needs no factorization. After a failure, the next updates go straight to one.
  bool solve_without_factor() {
    if (settings.solver != LinearSolver::automatic || updates_to_skip > 0) return false;
    const Index before = iterations;
    try_without_factor();
    if (!is_solved() && !stopped) {
      const double foreseen = planner.likely_cost();
      planner.choose();
      if (planner.likely_cost() > 2 * foreseen) try_without_factor();
    }
    if (is_solved() || stopped) {
      failures = 0;
      return true;
    }
    if (iterations > before) {
      failures = std::min(failures + 1, 4);
      updates_to_skip = Index{settings.extreme_weights ? 8 : 1} << failures;
    }
    return false;
  }

  void solve_by_iteration_alone() {
    Stagnation stagnant(std::max<Index>(200, 3 * matrix.rows()));
    iterate_with_diagonal(std::ref(stagnant));
  }

  void factor_once() {
    if (std::exchange(factor_tried, true)) return;
    Factorization* chosen = planner.choose();
    if (chosen == nullptr || !chosen->factor(matrix)) return;
    factor = chosen;
    work += factor->estimate().factor;
  }

  void solve_with_factor() {
    start_from_zero();
    trial = rhs;
    factor->apply(trial);
    work += factor->estimate().solve;
    if (tolerance >= 1) {
      d.swap(trial);
      residual_norm = 0;
      return;
    }
    accept_if_better();
    if (is_solved()) return;
    Stagnation stagnant(4);
    iterate([this](std::span<double> x) { factor->apply(x); }, std::ref(stagnant));
  }

  /// For ‖rhs‖ = 1.
  void solve() {
    start_from_zero();
    if (!factor_tried && tolerance < 1 && solve_without_factor()) return;
    factor_once();
    if (factor != nullptr) {
      solve_with_factor();
      return;
    }
    if (tolerance >= 1) tolerance = direct_tolerance;
    solve_by_iteration_alone();
  }

  NormalSettings settings;
  NormalMatrix matrix;
  Planner planner;
  std::optional<ConjugateGradients> krylov;
  int failures = 0;
  Index updates_to_skip = 0;

  // Of the last update.
  Factorization* factor = nullptr;
  bool factor_tried = false;
  Vector inverse_diagonal;
  double work = 0;

  // Of the last solve.
  Vector rhs;
  Vector d;
  Vector residual;
  Vector trial;
  Vector trial_residual;
  double tolerance = 0;
  double residual_norm = 0;
  bool has_solution = false;
  bool stopped = false;
  Index iterations = 0;
  std::string_view back_end = "cg";
};

NormalEquations::NormalEquations(Communicator comm, const ColumnBlock& matrix,
                                 NormalSettings settings)
    : state_(std::make_unique<State>(comm, matrix, std::move(settings))) {}

NormalEquations::~NormalEquations() = default;

void NormalEquations::update(std::span<const double> weights, std::span<const double> shifts) {
  State& s = *state_;
  const auto timer = s.matrix.comm().time(Phase::assembly);
  s.matrix.update(weights, shifts);
  s.factor = nullptr;
  s.factor_tried = false;
  s.inverse_diagonal.clear();
  s.work = 0;
  s.updates_to_skip = std::max<Index>(0, s.updates_to_skip - 1);
}

void NormalEquations::update(std::span<const double> weights, double shift) {
  update(weights, Vector(state_->matrix.rows(), shift));
}

NormalEquations::Outcome NormalEquations::solve(std::span<const double> rhs, std::span<double> d,
                                                double tolerance) {
  State& s = *state_;
  const Communicator& comm = s.matrix.comm();
  const auto timer = comm.time(Phase::linear_solve);
  const double length = comm.max(norm(rhs));
  if (length == 0 || !std::isfinite(length)) {
    std::ranges::fill(d, 0);
    return {.residual = length == 0 ? 0.0 : 1.0};
  }
  std::ranges::transform(rhs, s.rhs.begin(), [=](double entry) { return entry / length; });
  s.tolerance = std::max(tolerance, 1e-16);
  s.iterations = 0;
  s.stopped = false;
  s.solve();
  s.back_end = s.factor != nullptr ? s.factor->name() : "cg";
  std::ranges::transform(s.d, d.begin(), [=](double entry) { return entry * length; });
  comm.broadcast(d);
  return {.residual = s.residual_norm, .iterations = s.iterations};
}

std::string_view NormalEquations::back_end() const { return state_->back_end; }

double NormalEquations::work() const { return state_->work; }

std::vector<std::string_view> built_in_back_ends() {
  std::vector<std::string_view> names = {"dense", "cg"};
  if (has_sparse_cholesky()) names.insert(names.begin() + 1, "sparse");
  return names;
}

}  // namespace widelp
