// Batch systems limit a job's address space with ulimit -v or -d. The libraries under us reserve
// much that they never use, and fail badly when they cannot.
#pragma once

namespace widelp {

/// Must run before the libraries are loaded. OpenBLAS then starts a thread for each core that it
/// may use, each spinning and with a work space of its own. So it is shown only one core, unless
/// the environment asks for threads and the limit has room for them.
void hide_cores(int argc, char** argv, char** environment);
void show_cores();

/// Keeps malloc from reserving an arena for each thread under a limit. False if what is left of
/// the limit is too little to start MPI.
bool fit_into_address_limit();

/// Whether BLAS must stay on one thread, whatever the environment asks for.
bool address_limit_is_tight();

}  // namespace widelp
