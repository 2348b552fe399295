#pragma once

#include <algorithm>
#include <numeric>
#include <string_view>

#include "model/buffer.hpp"
#include "parallel/communicator.hpp"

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

  /// Collective. Those of all ranks, in order.
  [[nodiscard]] NameList gathered(const Communicator& comm) const {
    NameList all;
    const std::vector<Index> counts = comm.gather_each(size());
    const std::vector<Index> bytes = comm.gather_each(text_.size());
    const Index before = std::reduce(bytes.begin(), bytes.begin() + comm.rank());
    std::vector<Index> ends(size());
    for (Index i = 0; i < size(); ++i) ends[i] = before + ends_[i];
    all.text_.extend(std::reduce(bytes.begin(), bytes.end()));
    all.ends_.extend(std::reduce(counts.begin(), counts.end()));
    comm.gather_counted<char>({text_.data(), text_.data() + text_.size()}, all.text_.data(), bytes);
    comm.gather_counted<Index>(ends, all.ends_.data(), counts);
    return all;
  }

 private:
  Buffer<char> text_;
  Buffer<Index> ends_;
};

}  // namespace widelp
