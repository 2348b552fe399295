#include "signals.hpp"

#include <atomic>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace widelp {
namespace {

// Atomic, because the signal may be delivered to one of MPI's threads.
std::atomic<bool> stop_signal_seen = false;
static_assert(std::atomic<bool>::is_always_lock_free);

void note_stop_signal(int /*signal*/) { stop_signal_seen = true; }

void handle_signal(int signal, void (*handler)(int), unsigned flags = 0) {
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags | SA_RESTART);
  if (sigemptyset(&action.sa_mask) != 0 || sigaction(signal, &action, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "sigaction");
  }
}

}  // namespace

void catch_stop_signals() {
  handle_signal(SIGINT, note_stop_signal, SA_RESETHAND);
  handle_signal(SIGTERM, note_stop_signal);
  handle_signal(SIGUSR1, note_stop_signal);
}

bool stop_requested() { return stop_signal_seen; }

void survive_failed_writes() {
  handle_signal(SIGPIPE, SIG_IGN);
  handle_signal(SIGXFSZ, SIG_IGN);
}

}  // namespace widelp
