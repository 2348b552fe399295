# What scaling.py preloads to measure a critical path. It looks for it beside the program, and in
# the library folder of the program's prefix.
if(NOT WIDELP_WHEEL)
  add_library(widelp_trace MODULE trace.cpp)
  widelp_compile_settings(widelp_trace)
  target_link_libraries(widelp_trace PRIVATE MPI::MPI_CXX)
  set_target_properties(widelp_trace PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  add_dependencies(widelp_program widelp_trace) # Whoever builds only the program can install.
  if(WIDELP_INSTALL)
    install(TARGETS widelp_trace DESTINATION ${CMAKE_INSTALL_LIBDIR}/widelp)
  endif()
endif()
