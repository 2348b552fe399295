file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)

add_library(widelp_drivers STATIC ${sources})
widelp_compile_settings(widelp_drivers)
target_compile_options(widelp_drivers PRIVATE $<$<CONFIG:Release>:-O1>) # No time is spent here.
target_include_directories(widelp_drivers PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS
  WIDELP_VERSION="${PROJECT_VERSION}")
target_link_libraries(widelp_drivers PUBLIC widelp_api widelp_generate widelp_io
  PRIVATE Boost::program_options ${CMAKE_DL_LIBS})

add_executable(widelp_program main.cpp)
widelp_compile_settings(widelp_program)
target_link_libraries(widelp_program PRIVATE widelp_drivers)
set_target_properties(widelp_program PROPERTIES OUTPUT_NAME widelp
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
