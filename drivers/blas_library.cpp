#include "blas_library.hpp"

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>
#include <map>
#include <string_view>

#include "address_limit.hpp"

namespace widelp {
namespace {

/// A search of all loaded libraries takes as long as a small re-solve, and BLAS is loaded with us.
/// The drivers let one thread in at a time.
void* symbol(const char* name) {
  static std::map<std::string_view, void*> known;
  const auto [place, is_new] = known.try_emplace(name);
  if (is_new) place->second = dlsym(RTLD_DEFAULT, name);
  return place->second;
}

}  // namespace

template <class Count>
void OneThread::set_unless_chosen(const char* users_variable, const char* getter,
                                  const char* setter, Count count) {
  auto* get = reinterpret_cast<Count (*)()>(symbol(getter));
  auto* set = reinterpret_cast<void (*)(Count)>(symbol(setter));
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
