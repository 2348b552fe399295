#include "normal/mumps_cholesky.hpp"

#include <new>

#include "normal/cost_estimate.hpp"
#include "normal/distributed_cholesky.hpp"

namespace widelp {

#ifdef PETSC_HAVE_MUMPS

namespace {

class MumpsCholesky final : public DistributedCholesky {
 public:
  explicit MumpsCholesky(const NormalMatrix& matrix) : DistributedCholesky(matrix) {
    const PetscScope petsc;
    const auto m = narrow<PetscInt>(matrix.rows());
    // PETSc hands MUMPS the upper triangle, so our columns are its rows.
    std::vector<PetscInt> columns(pattern().rows.begin(), pattern().rows.end());
    std::vector<PetscInt> rows;
    rows.reserve(narrow<PetscInt>(columns.size()));  // PETSc counts the entries in this type.
    for (PetscInt j = 0; j < m; ++j) rows.resize(pattern().starts[j + 1], j);

    Handles& h = handles();
    comm().check_in();
    check_petsc(MatCreate(comm().handle(), h.matrix.address()));
    check_petsc(MatSetSizes(h.matrix, PETSC_DECIDE, PETSC_DECIDE, m, m));
    check_petsc(MatSetType(h.matrix, MATAIJ));
    check_petsc(MatSetPreallocationCOO(h.matrix, std::ssize(rows), rows.data(), columns.data()));
    check_petsc(MatCreateVecs(h.matrix, h.solution.address(), h.rhs.address()));
  }

  [[nodiscard]] std::string_view name() const override { return "mumps"; }

 private:
  // MUMPS's numbers for its controls and results.
  static constexpr PetscInt spare_memory_control = 14;
  static constexpr PetscInt flops_result = 1;
  static constexpr PetscInt negative_pivots_result = 12;

  void send_share(const Vector& share) {
    const auto timer = comm().time(Phase::reduction);
    comm().check_in();
    comm().profile().count_collective(std::ssize(share) * Index{sizeof(double)});
    check_petsc(MatSetValuesCOO(handles().matrix, share.data(), INSERT_VALUES));
    check_petsc(MatSetOption(handles().matrix, MAT_SPD, PETSC_TRUE));
  }

  /// Analyzes first, unless the last factorization left an analysis.
  MatFactorError run_mumps(Poller& poller) {
    Handles& h = handles();
    MatFactorInfo info;
    check_petsc(MatFactorInfoInitialize(&info));
    if (h.factor == nullptr) {
      const double entries = to_double(comm().sum(pattern().entries()));
      poller.run(
          Poller::Call::analysis, cost::ordering(to_double(pattern().columns()), entries), [&] {
            check_petsc(
                MatGetFactor(h.matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, h.factor.address()));
            check_petsc(MatMumpsSetIcntl(h.factor, spare_memory_control, spare_percent_));
            check_petsc(MatCholeskyFactorSymbolic(h.factor, h.matrix, nullptr, &info));
          });
    }
    PetscReal flops = 0;
    check_petsc(MatMumpsGetRinfog(h.factor, flops_result, &flops));
    poller.run(Poller::Call::numeric, mumps_cost({flops, 0}, comm().size()),
               [&] { check_petsc(MatCholeskyFactorNumeric(h.factor, h.matrix, &info)); });
    MatFactorError error = MAT_FACTOR_NOERROR;
    check_petsc(MatFactorGetError(h.factor, &error));
    if (error != MAT_FACTOR_NOERROR) h.factor = {};  // PETSc would not try this one again.
    return error;
  }

  bool decompose(Poller& poller, double regularization) override {
    constexpr PetscInt most_spare_percent = 1000;
    const PetscScope petsc;
    send_share(scaled_share(regularization));
    MatFactorError error = run_mumps(poller);
    for (; error == MAT_FACTOR_OUTMEMORY; error = run_mumps(poller)) {
      spare_percent_ *= 3;
      if (spare_percent_ > most_spare_percent) throw std::bad_alloc();
    }
    if (error != MAT_FACTOR_NOERROR) return false;
    PetscInt negative_pivots = 0;
    check_petsc(MatMumpsGetInfog(handles().factor, negative_pivots_result, &negative_pivots));
    return negative_pivots == 0;
  }

  PetscInt spare_percent_ = 30;  // Of working memory, beyond what the analysis expects.
};

}  // namespace

bool has_mumps() { return true; }

std::unique_ptr<Factorization> make_mumps_cholesky(const NormalMatrix& matrix) {
  return std::make_unique<MumpsCholesky>(matrix);
}

#else

bool has_mumps() { return false; }

std::unique_ptr<Factorization> make_mumps_cholesky(const NormalMatrix& /*matrix*/) {
  throw Error(Error::Kind::input, "the mumps linear solver needs a PETSc built with MUMPS");
}

#endif

}  // namespace widelp
