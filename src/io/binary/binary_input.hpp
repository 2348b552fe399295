#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "io/system/descriptor.hpp"
#include "parallel/communicator.hpp"

namespace widelp {

/// One rank's view of a regular file, through MPI-IO. Failures are input errors that name the file.
class BinaryInput {
 public:
  /// Call it on all ranks, under `agree`.
  BinaryInput(const Communicator& comm, std::string path);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] Index size() const { return size_; }

  /// `count` values that start at byte `offset`, as they are stored.
  template <class T>
  [[nodiscard]] std::vector<T> read(Index offset, Index count) const {
    require_within(offset, count, sizeof(T));
    std::vector<T> values(count);
    read_into(offset, std::span(values));
    return values;
  }

  template <class T>
  void read_into(Index offset, std::span<T> values) const {
    read_bytes(offset, {reinterpret_cast<char*>(values.data()), values.size_bytes()});
  }

  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail_as_damaged(const std::string& sign) const;
  /// Calls the file damaged, by this `sign`, unless `sound`.
  void require(bool sound, const char* sign) const {
    if (!sound) fail_as_damaged(sign);
  }

 private:
  void require_within(Index offset, Index count, Index item_bytes) const;
  void read_bytes(Index offset, std::span<char> bytes) const;

  std::string path_;
  Descriptor descriptor_;
  std::optional<MpiFile> file_;
  Index size_ = 0;
};

/// Hands out the `items` of an array that starts at byte `offset`, one by one, in bounded memory.
template <class T>
class ArrayCursor {
 public:
  ArrayCursor(const BinaryInput& input, Index offset, Range items)
      : input_(input), offset_(offset), unread_(items) {}

  T next() {
    if (taken_ == piece_.size()) load();
    return piece_[taken_++];
  }

 private:
  void load() {
    constexpr Index item_bytes = sizeof(T);
    input_.require(unread_.size() > 0, "an array is too short");
    piece_.resize(std::min(unread_.size(), (Index{1} << 18) / item_bytes));
    input_.read_into(offset_ + unread_.begin * item_bytes, std::span(piece_));
    unread_.begin += std::ssize(piece_);
    taken_ = 0;
  }

  const BinaryInput& input_;
  Index offset_;
  Range unread_;
  std::vector<T> piece_;
  std::size_t taken_ = 0;
};

}  // namespace widelp
