# For the wheel, one shared library holds all code but the entry points of the program and of the
# Python module. So the loader can choose among builds of it for several processors.
add_library(widelp_engine SHARED)
set_target_properties(widelp_engine PROPERTIES LINKER_LANGUAGE CXX)
foreach(part drivers reproduce api model)
  target_sources(widelp_engine PRIVATE $<TARGET_OBJECTS:widelp_${part}>)
endforeach()
widelp_compile_settings(widelp_engine)
target_link_libraries(widelp_engine PRIVATE widelp_reproduce)
target_link_options(widelp_engine PRIVATE LINKER:-Bsymbolic-functions)
install(TARGETS widelp_engine DESTINATION widelp/lib)
# Its headers need these in C++, and a PETSc that was built with C alone does not define them.
set_property(TARGET PkgConfig::PETSC APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
  PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict)

# What the program and the module take from here.
set(engine widelp_engine)
set(stable_abi BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.11)
set(MPIEXEC_EXECUTABLE ../../../../bin/mpirun) # From PREFIX/lib/python3.N/site-packages/widelp.
