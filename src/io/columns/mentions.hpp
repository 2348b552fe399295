#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

/// One fact about a column: its entry in row `slot`, or one of the following.
struct [[gnu::packed]] Item {
  static constexpr std::int32_t cost = -1;
  static constexpr std::int32_t lower = -2;
  static constexpr std::int32_t upper = -3;
  static constexpr std::int32_t integer = -4;
  static constexpr std::int32_t binary = -5;  ///< Integer, and within [0, 1].
  static constexpr std::int32_t marked = -6;  ///< Integer, and in [0, 1] if it has no bound.
  static constexpr std::int32_t lowest_slot = marked;

  std::int32_t slot;
  double value;
};

/// What one piece of a file says about columns, in its order. A mention is a name and some items;
/// a column may have any number of mentions, anywhere in the file.
struct Mentions {
  struct Detail {
    Index first_item;
    Index line;  ///< Within the piece, from 1.
    bool marked;
  };

  std::vector<std::string_view> names;  ///< Views of the piece, or of `copied_names`.
  std::vector<Detail> details;
  std::vector<Item> items;
  std::deque<std::string> copied_names;

  [[nodiscard]] Index size() const { return std::ssize(names); }

  /// Starts a mention, to which the items added next belong.
  void open(std::string_view name, Index line = 0, bool marked = false) {
    names.push_back(name);
    details.push_back({std::ssize(items), line, marked});
  }

  [[nodiscard]] std::span<const Item> items_of(Index k) const {
    const Index end = k + 1 < size() ? details[k + 1].first_item : std::ssize(items);
    return {items.data() + details[k].first_item, items.data() + end};
  }

  void clear() {
    names.clear();
    details.clear();
    items.clear();
    copied_names.clear();
  }
};

}  // namespace widelp
