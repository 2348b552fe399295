set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)
find_package(LAPACK REQUIRED)
find_package(Boost 1.74 REQUIRED COMPONENTS iostreams program_options)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

# Optional: without CHOLMOD there is no `sparse` linear solver. PETSc may have installed it.
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${PETSC_INCLUDE_DIRS} PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod HINTS ${PETSC_LIBRARY_DIRS})
