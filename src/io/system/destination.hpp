#pragma once

#include <filesystem>
#include <string>

#include "io/system/descriptor.hpp"

namespace widelp {

/// What an output path leads to, and the hidden draft that replaces it. One rank owns this.
/// Failures are std::system_error.
class Destination {
 public:
  /// Follows symbolic links, and throws if what they lead to may not be written.
  explicit Destination(const std::string& path);
  Destination(const Destination&) = delete;
  Destination& operator=(const Destination&) = delete;
  /// Removes a draft that was not published.
  ~Destination();

  /// A device, a pipe or a descriptor of this process: it is written to, and never replaced.
  [[nodiscard]] bool is_stream() const { return is_stream_; }
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  /// Empty unless a draft is open.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }

  /// Opens the stream, or creates a draft with the permissions of the file that it will replace.
  Descriptor open();

  /// Renames the draft, if there is one, over the target.
  void publish();

 private:
  void follow_links();

  std::filesystem::path target_;
  std::filesystem::path draft_;
  int own_descriptor_ = -1;
  bool is_stream_ = false;
};

}  // namespace widelp
