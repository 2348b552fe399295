#include <fmt/format.h>

#include <type_traits>
#include <vector>

#include "api/access.hpp"
#include "parallel/petsc.hpp"
#include "widelp/petsc.hpp"

namespace widelp {
namespace {

static_assert(std::is_same_v<PetscScalar, double>,
              "PETSc must have real, double-precision scalars");

struct CompressedColumns {
  std::vector<Index> starts{0};
  std::vector<PetscInt> rows;
  Vector values;
};

void require_fitting_matrix(Mat matrix, Index rows, Index local_columns) {
  if (matrix == nullptr) throw Error(Error::Kind::input, "the Mat is null");
  PetscInt its_rows = 0;
  PetscInt its_columns = 0;
  check_petsc(MatGetSize(matrix, &its_rows, nullptr));
  check_petsc(MatGetLocalSize(matrix, nullptr, &its_columns));
  if (its_rows != rows || its_columns != local_columns) {
    throw Error(
        Error::Kind::input,
        fmt::format(
            "the Mat has {} rows and {} local columns, for a problem of {} rows and {} costs",
            its_rows, its_columns, rows, local_columns));
  }
  PetscBool assembled = PETSC_FALSE;
  check_petsc(MatAssembled(matrix, &assembled));
  if (assembled == PETSC_FALSE) throw Error(Error::Kind::input, "the Mat is not assembled");
}

CompressedColumns copy_local_rows(Mat matrix) {
  PetscInt begin = 0;
  PetscInt end = 0;
  check_petsc(MatGetOwnershipRange(matrix, &begin, &end));
  CompressedColumns copy;
  for (PetscInt row = begin; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* positions = nullptr;
    const PetscScalar* values = nullptr;
    check_petsc(MatGetRow(matrix, row, &count, &positions, &values));
    copy.rows.insert(copy.rows.end(), positions, positions + count);
    copy.values.insert(copy.values.end(), values, values + count);
    copy.starts.push_back(std::ssize(copy.rows));
    check_petsc(MatRestoreRow(matrix, row, &count, &positions, &values));
  }
  return copy;
}

/// PETSc hands out rows, so the columns are read from the transpose.
CompressedColumns copy_local_columns(const Communicator& comm, Mat matrix) {
  PetscBool is_view = PETSC_FALSE;
  check_petsc(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(matrix), MATTRANSPOSEVIRTUAL, &is_view));
  comm.check_in();
  PetscHandle<Mat, MatDestroy> copy;
  return comm.agree([&] {
    Mat transpose = nullptr;
    if (is_view == PETSC_TRUE) {
      check_petsc(MatTransposeGetMat(matrix, &transpose));
    } else {
      check_petsc(MatTranspose(matrix, MAT_INITIAL_MATRIX, copy.address()));
      transpose = copy;
    }
    return copy_local_rows(transpose);
  });
}

}  // namespace

void add_columns(Problem& problem, Mat matrix, std::span<const double> cost,
                 std::span<const double> lower, std::span<const double> upper) {
  const Communicator& comm = ProblemAccess::state(problem).model.comm;
  const CompressedColumns copy = comm.agree([&] {
    const PetscScope petsc;
    require_fitting_matrix(matrix, problem.rows(), std::ssize(cost));
    return copy_local_columns(comm, matrix);
  });
  problem.add_columns({cost, copy.starts, copy.rows, copy.values, lower, upper});
}

}  // namespace widelp
