#pragma once

#include <algorithm>
#include <string_view>

#include "model/buffer.hpp"

namespace widelp {

/// Many short names, packed end to end. Adding a name invalidates the views handed out before.
class NameList {
 public:
  [[nodiscard]] Index size() const { return ends_.size(); }
  [[nodiscard]] bool empty() const { return ends_.empty(); }

  std::string_view operator[](Index i) const {
    return {text_.data() + (i == 0 ? 0 : ends_[i - 1]), text_.data() + ends_[i]};
  }

  void push_back(std::string_view name) {
    std::copy(name.begin(), name.end(), text_.extend(std::ssize(name)));
    ends_.push_back(text_.size());
  }

 private:
  Buffer<char> text_;
  Buffer<Index> ends_;
};

}  // namespace widelp
