#pragma once

namespace widelp {

/// From here on SIGINT, SIGTERM and SIGUSR1 ask for an orderly stop. A second SIGINT kills.
void catch_stop_signals();

/// Whether this rank has received one of them.
bool stop_requested();

/// Makes a closed pipe or a file-size limit an error of the write, and not the end of the process.
void survive_failed_writes();

}  // namespace widelp
