#include "address_limit.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstring>

namespace widelp {
namespace {

/// With this much for each core, the 128 MiB of a BLAS thread are a small part of the limit.
constexpr rlim_t ample_bytes_a_core = rlim_t{1} << 30;
/// For Open MPI's plug-ins, threads and shared segments.
constexpr std::size_t start_up_bytes = std::size_t{128} << 20;

// No constructor has run when these are set, so they have none.
cpu_set_t given_cores;
bool are_cores_hidden = false;
bool is_tight = false;

rlim_t address_limit() {
  rlim_t least = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) least = std::min(least, limit.rlim_cur);
  }
  return least;
}

bool asks_for_threads(char** environment) {
  for (; environment != nullptr && *environment != nullptr; ++environment) {
    if (std::strstr(*environment, "_NUM_THREADS=") != nullptr) return true;
  }
  return false;
}

}  // namespace

void hide_cores(int /*argc*/, char** /*argv*/, char** environment) {
  if (sched_getaffinity(0, sizeof given_cores, &given_cores) != 0) return;
  is_tight = address_limit() < ample_bytes_a_core * CPU_COUNT(&given_cores);
  if (!is_tight && asks_for_threads(environment)) return;
  cpu_set_t one_core{};
  CPU_SET(std::max(0, sched_getcpu()), &one_core);
  are_cores_hidden = sched_setaffinity(0, sizeof one_core, &one_core) == 0;
}

void show_cores() {
  if (are_cores_hidden) sched_setaffinity(0, sizeof given_cores, &given_cores);  // They were ours.
}

bool fit_into_address_limit() {
  if (address_limit() == RLIM_INFINITY) return true;
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1);
#endif
  void* probe = mmap(nullptr, start_up_bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return probe != MAP_FAILED && munmap(probe, start_up_bytes) == 0;
}

bool address_limit_is_tight() { return is_tight; }

}  // namespace widelp
