#include "normal/square_system.hpp"

#include <algorithm>

#include "normal/petsc_vector.hpp"
#include "widelp/options.hpp"

namespace widelp {
namespace {

// The iteration runs in bouts, each on the residual that the last has left. So limits are heeded,
// and the drift of its recurrence does not reach the solution.
constexpr Index entries_in_a_bout = 30'000'000;  // Over all its iterations: about 0.1 s.
constexpr Range iterations_in_a_bout = {20, 500};
constexpr double most_gain = 1e-10;       // That is asked of one bout.
constexpr double least_gain = 0.5;        // That earns another.
constexpr double norm_latitude = 0.1;     // It goes by another norm, and is asked for so much more.
constexpr double exact_share = 1e-15;     // Of a residual, over the sizes of its terms.
constexpr double passable_share = 1e-12;  // Likewise, of one that falls no further.
constexpr int most_balancing_sweeps = 30;  // A reducible matrix never quite settles.
constexpr double balanced_spread = 1.5;    // Of a column's sum about 1, once the rows' are 1.

}  // namespace

class SquareSystem::State {
 public:
  State(Communicator comm, const std::vector<std::vector<Entry>>& columns)
      : comm_(std::move(comm)) {
    for (const std::vector<Entry>& column : columns) {
      for (const auto& [row, value] : column) rows_.push_back(row), values_.push_back(value);
      starts_.push_back(narrow<PetscInt>(rows_.size()));
    }
    balance();
    largest_value_ = max_norm(values_);
    comm_.profile().work.factored += comm_.is_root() ? std::ssize(values_) : 0;
    const PetscScope petsc;
    const auto m = narrow<PetscInt>(columns.size());
    check_petsc(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, m, m, starts_.data(), rows_.data(),
                                          values_.data(), transpose_.address()));
    check_petsc(MatCreateVecs(transpose_, step_.address(), residual_.address()));
    PC pc = nullptr;
    check_petsc(KSPCreate(PETSC_COMM_SELF, ksp_.address()));
    check_petsc(KSPSetOperators(ksp_, transpose_, transpose_));
    check_petsc(KSPSetType(ksp_, KSPLGMRES));
    check_petsc(KSPGetPC(ksp_, &pc));
    check_petsc(PCSetType(pc, PCILU));
  }

  bool solve(bool transposed, std::span<const double> rhs, std::span<double> x, double share,
             const std::function<void()>& poll) {
    const Vector& of_sides = transposed ? column_scales_ : row_scales_;
    const Vector& of_unknowns = transposed ? row_scales_ : column_scales_;
    Vector sides(rhs.size());
    std::ranges::transform(rhs, of_sides, sides.begin(), std::multiplies());
    Vector unknowns(x.size());
    std::ranges::transform(x, of_unknowns, unknowns.begin(), std::divides());
    const bool is_solved = solve_balanced(transposed, sides, unknowns, share, poll);
    std::ranges::transform(unknowns, of_unknowns, x.begin(), std::multiplies());
    return is_solved;
  }

 private:
  /// By Sinkhorn's scaling of the magnitudes, whose limit does not depend on the user's units. The
  /// iteration and its test weigh all rows alike, and would stall in those.
  void balance() {
    const std::size_t m = starts_.size() - 1;
    row_scales_.assign(m, 1);
    column_scales_.assign(m, 1);
    const auto inverse = [](double sum) { return sum > 0 ? 1 / sum : 1; };
    for (int sweep = 0; sweep < most_balancing_sweeps; ++sweep) {
      Vector row_sums(m);
      double spread = 1;
      for (std::size_t j = 0; j < m; ++j) {
        double sum = 0;
        for (PetscInt k = starts_[j]; k < starts_[j + 1]; ++k)
          sum += std::abs(values_[k]) * row_scales_[rows_[k]];
        const double change = inverse(sum) / std::exchange(column_scales_[j], inverse(sum));
        spread = std::max({spread, change, 1 / change});
        for (PetscInt k = starts_[j]; k < starts_[j + 1]; ++k)
          row_sums[rows_[k]] += std::abs(values_[k]) * column_scales_[j];
      }
      if (spread <= balanced_spread) break;
      std::ranges::transform(row_sums, row_scales_.begin(), inverse);
    }
    comm_.broadcast(std::span(row_scales_));  // All ranks must go on with the same digits.
    comm_.broadcast(std::span(column_scales_));
    for (std::size_t j = 0; j < m; ++j) {
      for (PetscInt k = starts_[j]; k < starts_[j + 1]; ++k)
        values_[k] *= row_scales_[rows_[k]] * column_scales_[j];
    }
  }

  bool solve_balanced(bool transposed, std::span<const double> rhs, std::span<double> x,
                      double share, const std::function<void()>& poll) {
    const PetscScope petsc;
    double residual = find_residual(transposed, rhs, x);
    const double wanted = share * residual;
    const auto size = [&] { return largest_value_ * max_norm(x) + max_norm(rhs); };
    const auto aim = [&] { return std::max(wanted, exact_share * size()); };
    while (residual > aim()) {
      iterate(transposed, std::max(most_gain, norm_latitude * aim() / residual));
      Vector next(x.begin(), x.end());
      add_multiple(1, ReadVector(step_).values(), next);
      comm_.broadcast(std::span(next));  // Different processors may round differently.
      const double before = std::exchange(residual, find_residual(transposed, rhs, next));
      if (!(residual < std::max(least_gain * before, aim())))
        return before <= passable_share * size();
      std::ranges::copy(next, x.begin());
      poll();
    }
    return !std::isnan(residual);
  }

  /// Leaves it in `residual_`, and returns its largest entry, or NaN.
  double find_residual(bool transposed, std::span<const double> rhs, std::span<const double> x) {
    std::ranges::copy(x, WriteVector(step_).values().begin());
    check_petsc(transposed ? MatMult(transpose_, step_, residual_)
                           : MatMultTranspose(transpose_, step_, residual_));
    const WriteVector residual(residual_);
    std::ranges::transform(rhs, residual.values(), residual.values().begin(), std::minus());
    const bool is_finite = std::isfinite(norm(residual.values()));
    return comm_.max(is_finite ? max_norm(residual.values()) : std::nan(""));
  }

  /// A breakdown shows in the next residual.
  void iterate(bool transposed, double gain) {
    const Index most = std::clamp(entries_in_a_bout / (1 + std::ssize(values_)),
                                  iterations_in_a_bout.begin, iterations_in_a_bout.end);
    check_petsc(KSPSetTolerances(ksp_, gain, 0, infinity, narrow<PetscInt>(most)));
    check_petsc(transposed ? KSPSolve(ksp_, residual_, step_)
                           : KSPSolveTranspose(ksp_, residual_, step_));
  }

  Communicator comm_;
  Vector row_scales_;
  Vector column_scales_;
  std::vector<PetscInt> starts_ = {0};
  std::vector<PetscInt> rows_;
  Vector values_;
  double largest_value_ = 0;
  PetscHandle<Mat, MatDestroy> transpose_;  // PETSc stores by rows, and borrows the three above.
  PetscHandle<Vec, VecDestroy> step_;
  PetscHandle<Vec, VecDestroy> residual_;
  PetscHandle<KSP, KSPDestroy> ksp_;
};

SquareSystem::SquareSystem(Communicator comm, const std::vector<std::vector<Entry>>& columns)
    : state_(std::make_unique<State>(std::move(comm), columns)) {}

SquareSystem::~SquareSystem() = default;

bool SquareSystem::solve(std::span<const double> rhs, std::span<double> x, double share,
                         const std::function<void()>& poll) {
  return state_->solve(false, rhs, x, share, poll);
}

bool SquareSystem::solve_transposed(std::span<const double> rhs, std::span<double> x, double share,
                                    const std::function<void()>& poll) {
  return state_->solve(true, rhs, x, share, poll);
}

}  // namespace widelp
