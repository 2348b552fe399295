#include "version.hpp"

#include <fmt/format.h>

#include <array>

#include "blas_library.hpp"
#include "normal/normal_equations.hpp"
#include "parallel/petsc.hpp"

namespace widelp {
namespace {

std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  check_mpi(MPI_Get_library_version(text.data(), &length), "MPI_Get_library_version");
  const std::string whole = text.data();
  return whole.substr(0, whole.find_first_of(",\n"));
}

const char* vector_instructions() {
#if defined(__AVX512F__)
  return "AVX-512";
#elif defined(__AVX2__)
  return "AVX2";
#elif defined(__ARM_FEATURE_SVE)
  return "SVE";
#else
  return "baseline";
#endif
}

}  // namespace

std::string version_number() { return WIDELP_VERSION; }

std::string version_text() {
  const BlasLibrary blas = loaded_blas();
  return fmt::format(
      "widelp {}\n"
      "MPI             {}\n"
      "PETSc           {}.{}.{}, {}-bit indices\n"
      "Linear solvers  {}\n"
      "BLAS            {}\n"
      "Instructions    {}\n"
      "Compiler        {}",
      version_number(), mpi_version(), PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR,
      PETSC_VERSION_SUBMINOR, 8 * sizeof(PetscInt), fmt::join(built_in_back_ends(), ", "),
      blas.library, vector_instructions(), __VERSION__);
}

}  // namespace widelp
