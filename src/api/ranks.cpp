#include "widelp/ranks.hpp"

#include <unistd.h>

#include <cstdlib>

#include "parallel/communicator.hpp"

namespace widelp {
namespace {

pid_t mpi_starter = 0;  // A forked child inherits the call at exit, but not the threads of MPI.

/// After a failure the other ranks may never come to MPI_Finalize. Leaving without it makes the
/// launcher end them.
void finalize_mpi_at_exit(int status, void* /*unused*/) {
  int finalized = 1;
  if (getpid() != mpi_starter) return;
  if (status == 0 && MPI_Finalized(&finalized) == MPI_SUCCESS && finalized == 0) MPI_Finalize();
}

void start_mpi() {
  int provided = 0;
  mpi_starter = getpid();
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided), "MPI_Init_thread");
#ifdef __GLIBC__
  const int refused = on_exit(finalize_mpi_at_exit, nullptr);
#else
  const int refused = std::atexit([] { finalize_mpi_at_exit(0, nullptr); });
#endif
  if (refused != 0) throw Error(Error::Kind::internal, "cannot arrange to finalize MPI at exit");
}

Communicator join_host(MPI_Comm comm) {
  int flag = 0;
  check_mpi(MPI_Finalized(&flag), "MPI_Finalized");
  if (flag != 0) throw Error(Error::Kind::input, "MPI has already been finalized");
  check_mpi(MPI_Initialized(&flag), "MPI_Initialized");
  if (flag == 0) start_mpi();
  if (comm == MPI_COMM_NULL) throw Error(Error::Kind::input, "the communicator is MPI_COMM_NULL");
  check_mpi(MPI_Comm_test_inter(comm, &flag), "MPI_Comm_test_inter");
  if (flag != 0) throw Error(Error::Kind::input, "the communicator is an intercommunicator");
  return Communicator(comm);
}

}  // namespace

Ranks::Ranks(MPI_Comm comm) : Ranks(join_host(comm)) {}
Ranks::Ranks(const Communicator& comm) : comm_(std::make_shared<const Communicator>(comm)) {}

int Ranks::rank() const { return comm_->rank(); }
int Ranks::size() const { return comm_->size(); }
void Ranks::agree(const std::function<void()>& work) const { comm_->agree(work); }
void Ranks::barrier() const { comm_->check_in(); }
bool Ranks::any(bool value) const { return comm_->any(value); }
double Ranks::max(double value) const { return comm_->max(value); }

}  // namespace widelp
