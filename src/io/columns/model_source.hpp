#pragma once

#include <limits>
#include <string>
#include <vector>

#include "io/model_file.hpp"
#include "io/text/shared_text.hpp"
#include "io/text/words.hpp"

namespace widelp {

/// In bounds, right-hand sides and ranges, magnitudes of 10²⁰ and over are infinite.
constexpr double as_bound(double value) {
  return value >= no_bound ? infinity : value <= -no_bound ? -infinity : value;
}

/// What a line of a model file is refused for. The reader adds the file and the line.
struct LineFault {
  std::string cause;
};

/// The cause for which content such as "a quadratic objective" is refused.
std::string not_linear(const std::string& content);

/// The cause for which a name over `longest_name` is refused.
std::string name_too_long(std::string_view name);

/// A model file being read: its text, the memory that it may fill, and its warnings.
class ModelSource {
 public:
  ModelSource(SharedText& text, const ReadHooks& hooks, double memory_per_rank)
      : text_(text), hooks_(hooks), memory_per_rank_(memory_per_rank) {}

  [[nodiscard]] SharedText& text() { return text_; }
  [[nodiscard]] const Communicator& comm() const { return text_.comm(); }

  /// Warnings wait for `finish`, so that a refused file gets one message.
  void warn(const std::string& message) {
    warnings_.push_back(file_title(text_.path()) + ": " + message);
  }
  void finish();

  /// Each notes what this rank holds, shows progress, and throws if the model cannot fit.
  void hold_rows(Index rows, Index name_bytes);
  void hold_columns(Index bytes);

 private:
  void require_room() const;

  SharedText& text_;
  const ReadHooks& hooks_;
  double memory_per_rank_;
  double row_bytes_ = 0;
  double column_bytes_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace widelp
