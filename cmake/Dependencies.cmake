set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)
find_package(LAPACK REQUIRED)
find_package(Boost 1.74 REQUIRED COMPONENTS iostreams program_options)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

# Optional: without CHOLMOD there is no `sparse` linear solver. PETSc may have installed it.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod HINTS ${PETSC_LIBRARY_DIRS})
