#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "widelp/ranks.hpp"

namespace widelp {

/// Such as "1 row" and "1,000 rows".
std::string count_of(std::int64_t count, std::string_view noun);

/// From now on, all that is printed goes to standard error, PETSc's output too. Returns a path that
/// still leads to standard output.
std::string set_standard_output_aside();

/// The user's screen. Only rank 0 speaks, and control characters, which a model's names may hold,
/// are shown as \xNN. A failure to print is ignored, so that a closed pipe
/// costs the log and not the solution.
class Console {
 public:
  explicit Console(const Ranks& comm, bool quiet = false)
      : speaks_(comm.is_root()), quiet_(quiet) {}
  /// Hands the lines of standard output to `sink`, and is quiet without one.
  explicit Console(std::function<void(std::string_view)> sink = {})
      : speaks_(true), quiet_(!sink), sink_(std::move(sink)) {}

  /// A line on standard output, unless the user asked for quiet.
  void print(std::string_view line) const;

  /// Lines on standard error, also when quiet.
  void warn(std::string_view message) const;
  void error(std::string_view message) const;

  [[nodiscard]] bool prints() const { return speaks_ && !quiet_; }

 private:
  bool speaks_;
  bool quiet_;
  std::function<void(std::string_view)> sink_;
};

/// A percentage on standard error that is redrawn in place, and erased at the end. It appears only
/// on a terminal, and only once the work has lasted long enough to need it.
class ProgressLine {
 public:
  ProgressLine(const Console& console, std::string label);
  ~ProgressLine() { erase(); }
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  void show(double share_done);
  void erase();

 private:
  std::string label_;
  bool enabled_;
  bool visible_ = false;
  double next_draw_;
};

}  // namespace widelp
