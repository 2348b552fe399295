# find_package(widelp) defines widelp::widelp. Of its dependencies only MPI shows in the interface;
# a program that includes <widelp/petsc.hpp> links PETSc itself.
include(CMakeFindDependencyMacro)
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/widelp-targets.cmake)
