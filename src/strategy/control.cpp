#include "strategy/control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

namespace widelp {
namespace {

/// A limit or a signal may be this late: in seconds, or as a share of the time run if that is more.
constexpr double grace_seconds = 1;
constexpr double grace_share = 0.05;
/// The log is silent for no longer than this many times that.
constexpr double longest_silence = 2;

constexpr auto factorization = static_cast<std::size_t>(Phase::factorization);

}  // namespace

Control::Control(Communicator comm, const Options& options, Hooks hooks, Index iterations_done)
    : comm_(std::move(comm)),
      hooks_(std::move(hooks)),
      time_limit_(options.time_limit),
      iteration_limit_(options.iteration_limit),
      iterations_(iterations_done) {}

void Control::call_hook(const std::function<void()>& call) const {
  ++hooks_under_way_;
  call();
  --hooks_under_way_;
}

bool Control::is_asked_to_stop() {
  if (hooks_.interrupted && !cancelled_) call_hook([&] { cancelled_ = hooks_.interrupted(); });
  return cancelled_;
}

void Control::poll_around(const std::function<void()>& work) {
  if (comm_.size() == 1 || iterations_ >= iteration_limit_) {
    poll();
  } else if (is_asked_to_stop() || seconds() >= time_limit_ ||
             wall_seconds() - last_saved_ >= hooks_.save_interval) {
    comm_.raise_flag();
  }
  work();
  if (comm_.take_flag()) poll();
}

void Control::poll(double busy_seconds) {
  const bool asked = is_asked_to_stop();
  std::array figures = {asked ? 1.0 : 0.0, seconds(), wall_seconds() - last_saved_, busy_seconds,
                        wall_seconds() - last_line_};
  comm_.max_each(figures);
  const auto [interrupted, elapsed, unsaved, busy, silent] = figures;
  const double grace = std::max(grace_seconds, grace_share * elapsed);
  if (interrupted > 0) {
    stop_reason_ = Status::interrupted;
  } else if (elapsed >= time_limit_ || elapsed + busy >= time_limit_ + grace) {
    stop_reason_ = Status::time_limit;
    if (elapsed < time_limit_) note("The next piece of work could not end within the time limit");
  } else if (iterations_ >= iteration_limit_) {
    stop_reason_ = Status::iteration_limit;
  }
  if (stop_reason_ || busy > grace || unsaved >= hooks_.save_interval) {
    std::for_each(sources_.rbegin(), sources_.rend(),
                  [this](const auto& source) { save_unless_saved(source); });
  }
  if (stop_reason_) throw Stopped();
  if (silent > longest_silence * grace) {
    const bool is_factoring =
        comm_.profile().totals()[factorization].seconds > factoring_seconds_ + silent / 4;
    note(fmt::format("Still {}, at {:.1f} s", is_factoring ? "ordering or factoring" : "working",
                     elapsed));
  }
}

void Control::save_unless_saved(const CheckpointSource::Function& snapshot) {
  if (!hooks_.save || saved_iterations_ == iterations_) return;
  std::optional<Snapshot> saved = snapshot();
  if (!saved) return;
  saved->iterations = saved_iterations_ = iterations_;
  saved->is_interim = !stop_reason_;
  hooks_.save(*saved);
  last_saved_ = wall_seconds();
}

void Control::count_iteration(Progress progress) {
  progress.iteration = ++iterations_;
  progress.seconds = seconds();
  mark_line();
  if (hooks_.progress) call_hook([&] { cancelled_ |= !hooks_.progress(progress); });
}

void Control::mark_line() const {
  last_line_ = wall_seconds();
  factoring_seconds_ = comm_.profile().totals()[factorization].seconds;
}

void Control::note(const std::string& text) const {
  mark_line();
  if (hooks_.note) call_hook([&] { hooks_.note(text); });
}

void Control::note_back_end(std::string_view name) {
  if (std::exchange(back_end_, name) != name) note("Linear solver: " + back_end_);
}

}  // namespace widelp
