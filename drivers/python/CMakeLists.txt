# The Python package. The build tree's copy is importable from build/python.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS core/*.cpp)
nanobind_add_module(widelp_python NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS ${stable_abi} ${sources})
if(TARGET nanobind-static)
  set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
endif()
widelp_compile_settings(widelp_python)
target_compile_definitions(widelp_python PRIVATE WIDELP_MPIRUN="${MPIEXEC_EXECUTABLE}")
target_link_libraries(widelp_python PRIVATE ${engine} widelp_drivers widelp_api)
if(NOT APPLE)
  target_link_options(widelp_python PRIVATE LINKER:--exclude-libs,ALL)
endif()
if(WIDELP_DELAYED_PETSC) # Else a solve would be timed with the loading of PETSc.
  target_link_options(widelp_python PRIVATE LINKER:--no-as-needed)
endif()
set(package ${PROJECT_BINARY_DIR}/python/widelp)
set_target_properties(widelp_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB files CONFIGURE_DEPENDS widelp/*.py widelp/*.pyi widelp/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(file ${files})
  configure_file(${file} ${package} COPYONLY)
endforeach()

if(SKBUILD)
  set_target_properties(widelp_python widelp_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS widelp_python DESTINATION widelp)
  install(TARGETS widelp_program DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()
