#pragma once

#include <string>
#include <string_view>

#include "model/buffer.hpp"

namespace widelp {

/// Millions of names, of which neighbours tend to begin alike. Each is stored as what it adds to
/// the start of the one before, so a numbered name takes about four bytes.
class ColumnNames {
 public:
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }

  std::string operator[](Index j) const;
  void push_back(std::string_view name);

 private:
  static constexpr Index block_names = 16;  // The first of them is stored whole.

  Buffer<char> text_;  // For each name: the bytes kept, the bytes added, and those.
  Buffer<Index> block_starts_;
  std::string last_;
  Index size_ = 0;
};

}  // namespace widelp
