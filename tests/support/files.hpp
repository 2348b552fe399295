#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "model/model.hpp"

namespace widelp::test {

/// An empty folder that all ranks share, removed at the end. Every call is collective.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  /// Not collective.
  [[nodiscard]] std::string path(std::string_view name) const { return folder_ / name; }
  /// Returns the file's path.
  std::string write(std::string_view name, std::string_view bytes) const;
  [[nodiscard]] std::string read(std::string_view name) const;
  /// The names of all that it holds, sorted.
  [[nodiscard]] std::vector<std::string> list() const;

 private:
  std::filesystem::path folder_;
};

std::string file_bytes(const std::filesystem::path& path);

/// A path within the project's tests folder.
std::filesystem::path test_file(std::string_view relative);

/// The message of the Error that `work` throws, after "input: ", "write: " or "internal: ".
std::string error_of(const std::function<void()>& work);

/// Collective. All the numbers of a model, in an order that does not depend on the partition.
Vector all_numbers(const Model& model);

}  // namespace widelp::test
