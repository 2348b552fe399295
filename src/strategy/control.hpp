#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/model.hpp"
#include "parallel/stopped.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// The caller's links into a running solve. Each is optional, and may be set on some ranks only,
/// except that `save` is collective.
struct Hooks {
  /// After each iteration. False on any rank ends the solve as `interrupted`.
  std::function<bool(const Progress&)> progress;
  /// A line for the log, such as a change of method.
  std::function<void(const std::string&)> note;
  /// Polled in every phase. True on any rank ends the solve as `interrupted`.
  std::function<bool()> interrupted;
  /// Stores a checkpoint: every `save_interval` seconds, and when a solve is cut short.
  std::function<void(const Snapshot&)> save;
  double save_interval = infinity;
};

/// The clock, the limits, the log and the checkpoints of one solve, shared by all its phases.
class Control {
 public:
  /// For as long as it lives, checkpoints hold what `snapshot` gives. That is collective. If it
  /// gives nothing, the source made before this one is asked.
  class [[nodiscard]] CheckpointSource {
   public:
    using Function = std::function<std::optional<Snapshot>()>;
    CheckpointSource(Control& control, Function snapshot) : sources_(control.sources_) {
      sources_.push_back(std::move(snapshot));
    }
    ~CheckpointSource() { sources_.pop_back(); }
    CheckpointSource(const CheckpointSource&) = delete;
    CheckpointSource& operator=(const CheckpointSource&) = delete;

   private:
    std::vector<Function>& sources_;
  };

  Control(Communicator comm, const Options& options, Hooks hooks, Index iterations_done = 0);

  /// Collective. Saves a checkpoint if one is due. Throws Stopped on all ranks at a limit or an
  /// interrupt, or if work that cannot be stopped for `busy_seconds` would overrun the time limit.
  void poll(double busy_seconds = 0);

  /// Collective. Does `work`, after a poll that mostly needs no collective of its own: if a rank
  /// sees a reason, the first collective of the work tells the others, and the poll follows it.
  void poll_around(const std::function<void()>& work);

  /// Collective. As a poll that meets this limit.
  void stop(Status reason) {
    stop_reason_ = reason;
    poll();
  }

  /// Collective. Saves what `snapshot` gives, unless this iteration is saved already.
  void save_unless_saved(const CheckpointSource::Function& snapshot);

  void count_iteration(Progress progress);
  void note(const std::string& text) const;
  /// Logs the linear solver if it is not the one logged last.
  void note_back_end(std::string_view name);

  /// Collective. Whether the caller's hooks have thrown, which no step may take for its own error.
  [[nodiscard]] bool has_hook_thrown() const { return comm_.any(hooks_under_way_ > 0); }
  /// Why `poll` has thrown.
  [[nodiscard]] Status stop_reason() const { return stop_reason_.value(); }
  [[nodiscard]] Index iterations() const { return iterations_; }
  [[nodiscard]] double seconds() const { return wall_seconds() - started_; }

 private:
  [[nodiscard]] bool is_asked_to_stop();
  void call_hook(const std::function<void()>& call) const;
  void mark_line() const;

  Communicator comm_;
  Hooks hooks_;
  double time_limit_;
  Index iteration_limit_;
  Index iterations_;
  Index saved_iterations_ = -1;
  double started_ = wall_seconds();
  double last_saved_ = started_;
  bool cancelled_ = false;
  mutable int hooks_under_way_ = 0;  // One that throws is never counted off.
  std::optional<Status> stop_reason_;
  // As of the last line of the log.
  mutable double last_line_ = wall_seconds();
  mutable double factoring_seconds_ = 0;
  std::string back_end_;
  std::vector<CheckpointSource::Function> sources_;
};

}  // namespace widelp
