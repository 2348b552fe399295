#pragma once

#include "parallel/communicator.hpp"

namespace widelp {

/// Collective. Our duplicate of the host program's communicator. Starts MPI if the host has not.
Communicator join_host(MPI_Comm comm);

}  // namespace widelp
