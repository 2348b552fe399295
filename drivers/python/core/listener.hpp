#pragma once

#include <nanobind/nanobind.h>

#include <optional>
#include <string_view>

#include "solve_log.hpp"
#include "widelp/problem.hpp"

namespace widelp::python {

/// Names, paths and messages are raw bytes, in whatever encoding the user has.
nanobind::str decoded(std::string_view text);

/// Passes on to Python what a call without the GIL has to say, and lets Python's signal handlers
/// run meanwhile. The first exception from Python interrupts the call, and is kept for its end.
class Listener {
 public:
  /// `log` takes a line, and `progress` a dict. Either may be None, and must outlive this.
  Listener(nanobind::handle log, nanobind::handle progress);

  Callbacks callbacks();

  /// Collective, without the GIL. Runs `work`; an exception from Python on any rank is then thrown
  /// on all.
  void attend(const Ranks& ranks, const std::function<void()>& work);
  /// The same for a solve, with the log that the program would print.
  void attend_solve(const Problem& problem, const std::function<const Result&()>& solve);

 private:
  template <class Call>
  void in_python(Call call);
  bool report(const Progress& progress);
  bool is_interrupted();

  Console console_;
  std::optional<IterationLog> iterations_;
  nanobind::handle progress_;
  bool is_logged_;
  std::optional<nanobind::python_error> failure_;
  bool failure_is_signal_ = false;
  double next_poll_ = 0;
};

}  // namespace widelp::python
