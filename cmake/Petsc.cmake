# Defines PkgConfig::PETSC: the PETSc under PETSC_DIR and PETSC_ARCH if they are set, in CMake or in
# the environment, and otherwise the one that pkg-config knows.
set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's directory; if empty, pkg-config is asked")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "The build within PETSC_DIR, if there is one")
find_package(PkgConfig REQUIRED)

set(petsc_modules PETSc>=3.18 petsc>=3.18)
if(PETSC_DIR)
  set(petsc_folders ${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig ${PETSC_DIR}/lib/pkgconfig)
  find_file(petsc_modules_file NAMES PETSc.pc petsc.pc PATHS ${petsc_folders} NO_DEFAULT_PATH NO_CACHE)
  if(NOT petsc_modules_file)
    message(FATAL_ERROR "There is no lib/pkgconfig/PETSc.pc under PETSC_DIR='${PETSC_DIR}' and "
      "PETSC_ARCH='${PETSC_ARCH}'. Correct them, or pass -DPETSC_DIR= to ask pkg-config.")
  endif()
  set(petsc_modules ${petsc_modules_file})
endif()

# pkg_search_module would keep its first answer when PETSC_DIR changes.
if(NOT petsc_modules STREQUAL WIDELP_PETSC_MODULES)
  get_cmake_property(cached CACHE_VARIABLES)
  list(FILTER cached INCLUDE REGEX "^(PETSC_FOUND|pkgcfg_lib_PETSC_.*)$")
  foreach(name ${cached})
    unset(${name} CACHE)
  endforeach()
  set(WIDELP_PETSC_MODULES "${petsc_modules}" CACHE INTERNAL "")
endif()
pkg_search_module(PETSC IMPORTED_TARGET ${petsc_modules})
if(NOT PETSC_FOUND OR PETSC_VERSION VERSION_LESS 3.18)
  message(FATAL_ERROR "PETSc 3.18 or later was not found. Install it (on Debian: libpetsc-real-dev), "
    "or set PETSC_DIR and PETSC_ARCH.")
endif()
if(PETSC_LINK_LIBRARIES MATCHES "\\.a$")
  target_link_libraries(PkgConfig::PETSC INTERFACE ${PETSC_STATIC_LDFLAGS})
endif()

# The file from which the program loads PETSc on first use; see src/parallel/delayed_petsc.hpp. That
# needs a shared library under its lasting name, and headers that log by macros, as before 3.20.
set(WIDELP_DELAYED_PETSC "")
list(GET PETSC_LINK_LIBRARIES 0 petsc_library)
file(REAL_PATH ${petsc_library} petsc_library)
if(PETSC_VERSION VERSION_LESS 3.20 AND petsc_library MATCHES "^(.*petsc[^/]*\\.so\\.[0-9]+\\.[0-9]+)")
  set(WIDELP_DELAYED_PETSC ${CMAKE_MATCH_1})
endif()
