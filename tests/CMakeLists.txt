find_package(GTest)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest not found: the tests are not built")
  return()
endif()

add_library(widelp_test_support STATIC support/files.cpp support/known_optimum.cpp
  support/main.cpp support/models.cpp)
widelp_compile_settings(widelp_test_support)
target_include_directories(widelp_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(widelp_test_support PRIVATE WIDELP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(widelp_test_support PUBLIC widelp_model GTest::gtest GTest::gmock)

set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
  OMPI_MCA_oob_tcp_if_include=lo OPENBLAS_NUM_THREADS=1)

add_custom_target(unit_tests)

# The tests of one folder make one program, which runs on 1, 2 and 3 ranks.
function(widelp_test_suite folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  string(REPLACE "/" "_" name ${folder})
  add_executable(${name}_test ${sources})
  add_dependencies(unit_tests ${name}_test)
  widelp_compile_settings(${name}_test)
  target_compile_options(${name}_test PRIVATE -O0) # Optimizing assertions only costs build time.
  target_link_libraries(${name}_test PRIVATE widelp_test_support ${ARGN})
  foreach(ranks 1 2 3)
    add_test(NAME ${name}.np${ranks} COMMAND ${MPIEXEC_EXECUTABLE} -np ${ranks} $<TARGET_FILE:${name}_test>)
    set_tests_properties(${name}.np${ranks} PROPERTIES ENVIRONMENT "${mpi_environment}"
      PROCESSORS ${ranks} TIMEOUT 600 LABELS unit)
  endforeach()
endfunction()

widelp_test_suite(api widelp_api)
widelp_test_suite(parallel)
widelp_test_suite(model)
widelp_test_suite(normal widelp_normal)
widelp_test_suite(generate widelp_generate)
widelp_test_suite(io widelp_io widelp_generate)
widelp_test_suite(fuzz widelp_io)
widelp_test_suite(methods widelp_tasks widelp_generate)
widelp_test_suite(tasks widelp_tasks widelp_generate)
# These share the program of tasks/, since each program costs seconds to build and to start.
file(GLOB sources CONFIGURE_DEPENDS certify/*.cpp working_set/*.cpp strategy/*.cpp transform/*.cpp)
target_sources(tasks_test PRIVATE ${sources})
find_library(WIDELP_GLPK glpk)
if(WIDELP_GLPK)
  widelp_test_suite(property widelp_tasks ${WIDELP_GLPK})
else()
  message(STATUS "GLPK not found: the property tests are not built")
endif()

# Links only if the commands need nothing beyond what the shared library exports.
add_library(drivers_on_shared_library MODULE $<TARGET_OBJECTS:widelp_drivers>)
target_link_libraries(drivers_on_shared_library PRIVATE widelp::widelp widelp_drivers)
if(NOT APPLE)
  target_link_options(drivers_on_shared_library PRIVATE LINKER:--no-undefined)
endif()

if(WIDELP_FUZZER) # Set by tests/fuzz/run.sh.
  add_executable(fuzzer fuzz/engine/entry_points.cpp fuzz/engine/plain_reads.cpp fuzz/parsers.cpp
    support/files.cpp support/models.cpp)
  widelp_compile_settings(fuzzer)
  target_include_directories(fuzzer PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(fuzzer PRIVATE WIDELP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(fuzzer PRIVATE widelp_io -fsanitize=fuzzer)
endif()

add_library(mpi_probe MODULE support/mpi_probe.cpp)
widelp_compile_settings(mpi_probe)
target_link_libraries(mpi_probe PRIVATE MPI::MPI_CXX)
set_target_properties(mpi_probe PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_executable(relay jobs/relay.cpp)
widelp_compile_settings(relay)
target_link_libraries(relay PRIVATE MPI::MPI_CXX)
set_target_properties(relay PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# End-to-end tests of the built program: one ctest entry for each test_*.py of the folder.
# Further arguments add to their environment.
find_program(WIDELP_PYTEST pytest)
function(widelp_pytest_suite folder)
  file(GLOB files CONFIGURE_DEPENDS ${folder}/test_*.py)
  set(environment WIDELP=$<TARGET_FILE:widelp_program> MPIRUN=${MPIEXEC_EXECUTABLE}
    PYTHONDONTWRITEBYTECODE=1 ${ARGN})
  foreach(file ${files})
    get_filename_component(stem ${file} NAME_WE)
    string(REPLACE "test_" "${folder}." name ${stem})
    add_test(NAME ${name} COMMAND ${WIDELP_PYTEST} -q -rs -p no:cacheprovider ${file})
    set_tests_properties(${name} PROPERTIES TIMEOUT 1200 LABELS program ENVIRONMENT "${environment}"
      SKIP_RETURN_CODE 5) # That of pytest when a whole file is skipped.
    if(NOT WIDELP_PYTEST)
      set_tests_properties(${name} PROPERTIES DISABLED ON)
    endif()
  endforeach()
endfunction()

widelp_pytest_suite(cli)
widelp_pytest_suite(tools ${mpi_environment})
if(WIDELP_BUILD_PYTHON) # Without a cache of bytecode, each interpreter would compile SciPy anew.
  widelp_pytest_suite(python ${mpi_environment} PYTHONPATH=${PROJECT_BINARY_DIR}/python
    PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX=${PROJECT_BINARY_DIR}/bytecode)
else()
  message(STATUS "WIDELP_BUILD_PYTHON is off: the tests of the Python package are left out")
endif()

add_subdirectory(${PROJECT_SOURCE_DIR}/docs/examples examples)
function(widelp_example_test example ranks expected)
  widelp_compile_settings(${example})
  target_compile_options(${example} PRIVATE -O0)
  add_test(NAME example.${example} COMMAND ${MPIEXEC_EXECUTABLE} -np ${ranks} $<TARGET_FILE:${example}>)
  set_tests_properties(example.${example} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 600
    PASS_REGULAR_EXPRESSION "^${expected}\n$")
endfunction()

widelp_example_test(transport 3 "optimal: cost 25")
widelp_example_test(cutting_stock 2 "optimal: 452.25 rolls")
widelp_example_test(repair_plan 1
  "as planned: infeasible\n(plant . changes by 5\n)+(customer . changes by -5\n)+repaired: cost 395")

add_executable(version_0_1 api/released/version_0_1.cpp)
target_link_libraries(version_0_1 PRIVATE widelp::widelp PkgConfig::PETSC)
target_compile_options(version_0_1 PRIVATE -O0)
add_test(NAME api.version_0_1 COMMAND ${MPIEXEC_EXECUTABLE} -np 1 $<TARGET_FILE:version_0_1>)
set_tests_properties(api.version_0_1 PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 600)

# Takes 4 GB, so it runs once.
add_executable(large_test large/offsets_test.cpp)
widelp_compile_settings(large_test)
target_link_libraries(large_test PRIVATE widelp_test_support)
add_test(NAME large COMMAND ${MPIEXEC_EXECUTABLE} -np 1 $<TARGET_FILE:large_test>)
set_tests_properties(large PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 600
  SKIP_REGULAR_EXPRESSION "\\[  SKIPPED \\]")
widelp_pytest_suite(jobs)
