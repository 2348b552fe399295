#pragma once

#include <optional>
#include <string>

#include "widelp/ranks.hpp"

namespace widelp {

/// Whether this process was started by itself, and not as a rank of a job.
bool has_no_launcher();

/// Sets the variables that make Open MPI start quickly, where the user has not.
void prepare_mpi_start();

/// Keeps MPI running for its lifetime.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
};

/// A launcher that cannot talk to our MPI starts each task as a job of one rank. The copies would
/// all solve the whole model and write the same files.
struct SeparateCopies {
  bool is_first = false;  ///< Whether this copy is the one to tell the user.
  std::string explanation;
};

std::optional<SeparateCopies> detect_separate_copies(const Ranks& world);

/// Whether this process is, or will be, rank 0. It works before MPI has started.
bool is_first_task();

/// The time since the program's own code began to run.
double seconds_since_launch();

}  // namespace widelp
