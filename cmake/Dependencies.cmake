set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)

# Optional: without CHOLMOD there is no `sparse` linear solver. PETSc may have installed it.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod HINTS ${PETSC_LIBRARY_DIRS})

if(NOT WIDELP_BUILD_PROGRAM)
  return()
endif()

find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
