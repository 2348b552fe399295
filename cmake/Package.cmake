# `cpack` in the build tree makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The widelp developers")
set(CPACK_PACKAGE_DESCRIPTION "widelp solves linear programs with thousands of rows and millions of columns
on any number of MPI ranks. The package holds the program, the C++ library
with its headers and CMake package, the job scripts and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenmpi-dev, python3")
set(CPACK_WIDELP_PORTABLE ${WIDELP_PORTABLE})
set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/PackageWarning.cmake)
include(CPack)
