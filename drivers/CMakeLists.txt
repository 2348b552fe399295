file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
add_library(widelp_drivers STATIC ${sources})
target_include_directories(widelp_drivers PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(widelp_drivers PUBLIC MPI::MPI_CXX PkgConfig::PETSC fmt::fmt
  Boost::program_options ${CMAKE_DL_LIBS})
if(WIDELP_DELAYED_PETSC) # Its calls of PETSc must be redirected like the library's.
  target_link_libraries(widelp_drivers PRIVATE widelp_parallel)
  set_source_files_properties(petsc_session.cpp PROPERTIES
    COMPILE_OPTIONS "-include;parallel/delayed_petsc.hpp")
endif()
# The AMPL Solver Library's macros would reach the other files of a unity build.
set_source_files_properties(nl_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(ASL_INCLUDE_DIR AND ASL_LIBRARY)
  target_compile_definitions(widelp_drivers PRIVATE WIDELP_HAVE_ASL)
  target_include_directories(widelp_drivers SYSTEM PRIVATE ${ASL_INCLUDE_DIR})
  target_link_libraries(widelp_drivers PRIVATE ${ASL_LIBRARY})
endif()

# The papers' experiments look inside the methods, so they alone use private headers.
file(GLOB sources CONFIGURE_DEPENDS reproduce/*.cpp)
add_library(widelp_reproduce STATIC ${sources})
target_link_libraries(widelp_reproduce PUBLIC widelp_drivers widelp_api)

foreach(target widelp_drivers widelp_reproduce)
  widelp_compile_settings(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>) # No time is spent here.
endforeach()

set(engine "")
if(WIDELP_WHEEL)
  include(${PROJECT_SOURCE_DIR}/jobs/wheel/Engine.cmake)
endif()

# The program holds its own copy of the library, so that it is one file to copy to a node.
add_executable(widelp_program main.cpp)
widelp_compile_settings(widelp_program)
target_link_libraries(widelp_program PRIVATE ${engine} widelp_reproduce)
if(WIDELP_DELAYED_PETSC)
  target_link_options(widelp_program PRIVATE LINKER:--as-needed)
endif()
set_target_properties(widelp_program PROPERTIES OUTPUT_NAME widelp
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(WIDELP_BUILD_PYTHON)
  add_subdirectory(python)
endif()
