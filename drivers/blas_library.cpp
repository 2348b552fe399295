#include "blas_library.hpp"

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>
#include <filesystem>

namespace widelp {
namespace {

/// A function of whichever loaded library has it, or null.
template <class Signature>
Signature* loaded_function(const char* name) {
  return reinterpret_cast<Signature*>(dlsym(RTLD_DEFAULT, name));
}

template <class Count>
void set_unless_chosen(const char* users_variable, const char* setter, Count count) {
  auto* set = loaded_function<void(Count)>(setter);
  if (set != nullptr && std::getenv(users_variable) == nullptr) set(count);
}

}  // namespace

void default_to_one_thread() {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
  set_unless_chosen("OPENBLAS_NUM_THREADS", "openblas_set_num_threads", 1);
  set_unless_chosen("MKL_NUM_THREADS", "MKL_Set_Num_Threads", 1);
  set_unless_chosen("BLIS_NUM_THREADS", "bli_thread_set_num_threads", std::int64_t{1});
  // CHOLMOD asks for its own number of threads, which only this setting overrules.
  if (loaded_blas().threads <= 1) {
    set_unless_chosen("OMP_MAX_ACTIVE_LEVELS", "omp_set_max_active_levels", 0);
  }
}

BlasLibrary loaded_blas() {
  BlasLibrary blas;
  if (auto* config = loaded_function<char*()>("openblas_get_config")) {
    blas.library = config();
  } else if (Dl_info info; dladdr(dlsym(RTLD_DEFAULT, "dgemm_"), &info) != 0) {
    std::error_code ignored;
    blas.library = std::filesystem::weakly_canonical(info.dli_fname, ignored);
  }
  if (auto* kernel = loaded_function<char*()>("openblas_get_corename")) blas.kernel = kernel();
  for (const char* name : {"openblas_get_num_threads", "MKL_Get_Max_Threads"}) {
    if (auto* threads = loaded_function<int()>(name)) blas.threads = threads();
  }
  return blas;
}

}  // namespace widelp
