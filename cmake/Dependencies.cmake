set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(NOT MPI_CXX_FOUND)
  message(FATAL_ERROR "MPI was not found. Install Open MPI (on Debian: libopenmpi-dev and "
    "openmpi-bin), or load its module, so that mpicxx is on the PATH.")
endif()
include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# Optional: without CAMD there is no `sparse` or `blocks` linear solver. PETSc may have installed it.
find_path(CAMD_INCLUDE_DIR camd.h HINTS ${PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)
find_library(CAMD_LIBRARY camd HINTS ${PETSC_LIBRARY_DIRS})
# Optional: without METIS there is no nested dissection, and no block is cut.
find_path(METIS_INCLUDE_DIR metis.h HINTS ${PETSC_INCLUDE_DIRS})
find_library(METIS_LIBRARY metis HINTS ${PETSC_LIBRARY_DIRS})

# Optional: without Clp there is no simplex method and no crossover, and a conflict is not reduced.
find_path(CLP_INCLUDE_DIR ClpSimplex.hpp PATH_SUFFIXES coin coin-or clp/coin)
find_path(COINUTILS_INCLUDE_DIR CoinFactorization.hpp PATH_SUFFIXES coin coin-or coinutils/coin)
find_library(CLP_LIBRARY Clp)
find_library(COINUTILS_LIBRARY CoinUtils)
if(NOT CLP_LIBRARY)
  message(WARNING "Clp was not found, so ill-conditioned models may end in numerical_failure")
endif()

if(WIDELP_BUILD_PROGRAM)
  find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options)
  # Optional: without the AMPL Solver Library the program reads no .nl file.
  find_path(ASL_INCLUDE_DIR asl.h PATH_SUFFIXES ampl-netlib-solvers asl)
  find_library(ASL_LIBRARY NAMES amplsolver asl)
  set(need REQUIRED)
else()
  set(need "")
endif()

# For files, reports and generators, which the library alone can do without.
find_package(Iconv ${need})
find_package(ZLIB ${need})
find_package(BZip2 ${need})
find_package(LibLZMA ${need})
pkg_check_modules(ZSTD ${need} IMPORTED_TARGET libzstd)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h ${need})
find_package(nlohmann_json ${need})
set(WIDELP_HAVE_STORAGE ON)
foreach(found Iconv_FOUND ZLIB_FOUND BZIP2_FOUND LIBLZMA_FOUND ZSTD_FOUND FAST_FLOAT_INCLUDE_DIR
    nlohmann_json_FOUND)
  if(NOT ${found})
    message(STATUS "widelp is built without files, reports and generators: ${found} is not set")
    set(WIDELP_HAVE_STORAGE OFF)
  endif()
endforeach()
