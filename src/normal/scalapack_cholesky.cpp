#include "normal/scalapack_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "normal/cost_estimate.hpp"
#include "normal/distributed_cholesky.hpp"

namespace widelp {

ScalapackGrid scalapack_grid(Index order, int ranks) {
  constexpr Index turns = 4;         // Blocks for each rank along a side, which even out the loads.
  constexpr Index least_block = 32;  // Below it BLAS-3 is slow, and messages are many.
  constexpr Index most_block = 128;
  int height = static_cast<int>(std::sqrt(ranks));
  while (ranks % height != 0) --height;
  return {height,
          narrow<int>(std::clamp(order / (turns * (ranks / height)), least_block, most_block))};
}

#ifdef PETSC_HAVE_SCALAPACK

namespace {

class ScalapackCholesky final : public DistributedCholesky {
 public:
  explicit ScalapackCholesky(const NormalMatrix& matrix) : DistributedCholesky(matrix) {
    const PetscScope petsc;
    const auto m = narrow<PetscInt>(matrix.rows());
    const auto [height, block] = scalapack_grid(m, comm().size());
    // Only an option reaches the grid. PETSc's own is a single row unless ⌊√p⌋ divides p.
    const char* option = "-mat_scalapack_grid_height";
    PetscBool given = PETSC_FALSE;
    check_petsc(PetscOptionsHasName(nullptr, nullptr, option, &given));
    if (given == PETSC_FALSE)
      check_petsc(PetscOptionsSetValue(nullptr, option, std::to_string(height).c_str()));
    Handles& h = handles();
    comm().check_in();
    const PetscErrorCode code =
        MatCreateScaLAPACK(comm().handle(), block, block, m, m, 0, 0, h.matrix.address());
    if (given == PETSC_FALSE) check_petsc(PetscOptionsClearValue(nullptr, option));
    check_petsc(code);
    check_petsc(MatCreateVecs(h.matrix, h.solution.address(), h.rhs.address()));
  }

  [[nodiscard]] std::string_view name() const override { return "scalapack"; }

 private:
  /// PETSc holds what is bound for other ranks until a flush, so it goes in rounds.
  void send_share(Poller& poller, const Vector& share) {
    constexpr Index entries_per_round = Index{1} << 18;
    const auto timer = comm().time(Phase::reduction);
    Mat matrix = handles().matrix;
    const Pattern& own = pattern();
    const Index entries = comm().max(own.entries());
    const Index rounds = 1 + entries / entries_per_round;
    std::vector<PetscInt> rows;
    PetscInt j = 0;
    for (Index round = 1; round <= rounds; ++round) {
      poller.announce(to_double(std::min(entries, entries_per_round)) * cost::sent_entry);
      for (; j < own.columns() && own.starts[j] < round * entries_per_round; ++j) {
        rows.assign(own.rows.begin() + own.starts[j], own.rows.begin() + own.starts[j + 1]);
        check_petsc(MatSetValues(matrix, narrow<PetscInt>(rows.size()), rows.data(), 1, &j,
                                 &share[own.starts[j]], ADD_VALUES));
      }
      comm().check_in();
      const MatAssemblyType type = round < rounds ? MAT_FLUSH_ASSEMBLY : MAT_FINAL_ASSEMBLY;
      check_petsc(MatAssemblyBegin(matrix, type));
      check_petsc(MatAssemblyEnd(matrix, type));
    }
    comm().profile().count_collective(own.entries() * Index{sizeof(double) + 2 * sizeof(PetscInt)});
  }

  bool decompose(Poller& poller, double regularization) override {
    const PetscScope petsc;
    Mat matrix = handles().matrix;
    check_petsc(MatSetUnfactored(matrix));
    check_petsc(MatZeroEntries(matrix));
    send_share(poller, scaled_share(regularization));
    // PETSc reports a pivot ≤ 0, which ScaLAPACK makes known to all ranks, as a library's error.
    PetscErrorCode code = 0;
    poller.run(Poller::Call::numeric, scalapack_cost(to_double(pattern().columns()), comm().size()),
               [&] { code = MatCholeskyFactor(matrix, nullptr, nullptr); });
    if (code != PETSC_ERR_LIB) check_petsc(code);
    return code == 0;
  }
};

}  // namespace

bool has_scalapack() { return true; }

std::unique_ptr<Factorization> make_scalapack_cholesky(const NormalMatrix& matrix) {
  return std::make_unique<ScalapackCholesky>(matrix);
}

#else

bool has_scalapack() { return false; }

std::unique_ptr<Factorization> make_scalapack_cholesky(const NormalMatrix& /*matrix*/) {
  throw Error(Error::Kind::input, "the scalapack linear solver needs a PETSc built with ScaLAPACK");
}

#endif

}  // namespace widelp
