#include "parallel/petsc.hpp"

#include <dlfcn.h>

#include <filesystem>
#include <string>
#include <type_traits>

#include "parallel/communicator.hpp"

namespace widelp {
namespace {

using PetscDetail = std::conditional_t<PETSC_VERSION_GE(3, 25, 0), const char*, char*>;

int finalize_petsc(MPI_Comm /*comm*/, int /*key*/, void* /*value*/, void* /*state*/) {
  return PetscFinalizeCalled == PETSC_TRUE || PetscFinalize() == 0 ? MPI_SUCCESS : MPI_ERR_OTHER;
}

void start_petsc() {
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  check_petsc(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  check_petsc(PetscInitializeNoArguments());
  // MPI_Finalize first deletes the attributes of MPI_COMM_SELF, while MPI still works.
  int key = MPI_KEYVAL_INVALID;
  check_mpi(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, finalize_petsc, &key, nullptr),
            "MPI_Comm_create_keyval");
  check_mpi(MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr), "MPI_Comm_set_attr");
  check_mpi(MPI_Comm_free_keyval(&key), "MPI_Comm_free_keyval");
}

}  // namespace

#ifdef WIDELP_DELAYED_PETSC
// The whole process is searched, since a host program may have its own copy of a variable.
void* petsc_symbol(const char* name) {
  void* address = dlsym(RTLD_DEFAULT, name);
  const std::filesystem::path as_built = WIDELP_DELAYED_PETSC;
  for (const auto& file : {as_built, as_built.filename()}) {  // The loader searches for the second.
    if (address == nullptr && dlopen(file.c_str(), RTLD_LAZY | RTLD_GLOBAL) != nullptr)
      address = dlsym(RTLD_DEFAULT, name);
  }
  if (address != nullptr) return address;
  const char* cause = dlerror();
  throw Error(Error::Kind::input,
              std::string("PETSc could not be loaded, for want of a file or of memory: ") +
                  (cause != nullptr ? cause : name));
}
#endif

bool petsc_has_started() {
#ifdef WIDELP_DELAYED_PETSC
  static bool is_loaded = false;
  is_loaded = is_loaded || dlsym(RTLD_DEFAULT, "PetscInitialize") != nullptr;
  if (!is_loaded) return false;
#endif
  return PetscInitializeCalled == PETSC_TRUE;
}

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  PetscDetail specific = nullptr;
  std::string message = "PETSc error " + std::to_string(code);
  if (PetscErrorMessage(code, &general, &specific) == 0) {
    if (general != nullptr) message += std::string(": ") + general;
    if (specific != nullptr && *specific != '\0') message += std::string(": ") + specific;
  }
  const bool users_doing = code == PETSC_ERR_MEM || code == PETSC_ERR_ARG_UNKNOWN_TYPE;
  throw Error(users_doing ? Error::Kind::input : Error::Kind::internal, message);
}

PetscScope::PetscScope() {
  if (PetscInitializeCalled == PETSC_FALSE) start_petsc();
  check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
}

PetscScope::~PetscScope() { PetscPopErrorHandler(); }

}  // namespace widelp
