#include "blas_library.hpp"

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>

#include "address_limit.hpp"
#include "widelp/version.hpp"

namespace widelp {

template <class Count>
void OneThread::set_unless_chosen(const char* users_variable, const char* getter,
                                  const char* setter, Count count) {
  auto* get = reinterpret_cast<Count (*)()>(dlsym(RTLD_DEFAULT, getter));
  auto* set = reinterpret_cast<void (*)(Count)>(dlsym(RTLD_DEFAULT, setter));
  if (get == nullptr || set == nullptr) return;
  if (std::getenv(users_variable) != nullptr && !address_limit_is_tight()) return;
  undo_.emplace_back([set, before = get()] { set(before); });
  set(count);
}

OneThread::OneThread() {
  if (std::getenv("OMP_NUM_THREADS") != nullptr && !address_limit_is_tight()) return;
  set_unless_chosen("OPENBLAS_NUM_THREADS", "openblas_get_num_threads", "openblas_set_num_threads",
                    1);
  set_unless_chosen("MKL_NUM_THREADS", "MKL_Get_Max_Threads", "MKL_Set_Num_Threads", 1);
  set_unless_chosen("BLIS_NUM_THREADS", "bli_thread_get_num_threads", "bli_thread_set_num_threads",
                    std::int64_t{1});
}

OneThread::~OneThread() {
  for (const auto& undo : undo_) undo();
}

}  // namespace widelp
