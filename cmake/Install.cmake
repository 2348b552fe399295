include(CMakePackageConfigHelpers)

# On a cluster MPI and PETSc lie outside the loader's path. Nothing that is installed refers to
# the prefix itself, so the prefix can be moved.
set_target_properties(widelp PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS widelp EXPORT widelp-targets)
install(DIRECTORY include/widelp TYPE INCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/widelp)
install(EXPORT widelp-targets NAMESPACE widelp:: DESTINATION ${package_folder})
write_basic_package_version_file(widelp-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/widelp-config.cmake ${PROJECT_BINARY_DIR}/widelp-config-version.cmake
  DESTINATION ${package_folder})

# For C and Fortran. It finds the prefix from its own place, and brings the flags of MPI.
set(pc_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_to_prefix ${pc_folder} ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH pc_to_include ${pc_folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_CXX_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE pc_mpi_cflags)
list(JOIN pc_mpi_cflags " " pc_mpi_cflags)
list(JOIN MPI_CXX_LIBRARIES " " pc_mpi_libs)
string(APPEND pc_mpi_libs " ${MPI_CXX_LINK_FLAGS}")
configure_file(cmake/widelp.pc.in widelp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/widelp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(TARGET widelp_program)
  set_target_properties(widelp_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS widelp_program)
  install(DIRECTORY jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/widelp USE_SOURCE_PERMISSIONS
    PATTERN __pycache__ EXCLUDE # What follows needs the checkout.
    REGEX "/jobs/(quickstart.sh|setup.sh|benchmark.sh|benchmark|compare_oracles.py|wheel)$" EXCLUDE)
  install(FILES README.md TYPE DOC OPTIONAL)
  install(DIRECTORY docs TYPE DOC PATTERN __pycache__ EXCLUDE)
endif()
