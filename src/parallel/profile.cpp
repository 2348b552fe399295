#include "parallel/profile.hpp"

#include <mpi.h>

namespace widelp {
namespace {

// MPI gives a meaning to the levels up to 2. Without a profiler the call does nothing.
constexpr int phase_level = 3;
constexpr int solve_level = 4;

}  // namespace

void announce(Phase phase) {
  MPI_Pcontrol(phase_level, phase_names[static_cast<std::size_t>(phase)].data());
}

void announce_solve() { MPI_Pcontrol(solve_level); }

}  // namespace widelp
