// Items in about the room that they will take in the model: a short code, and a value unless it
// is 1.
#pragma once

#include <cstring>
#include <string_view>
#include <vector>

#include "io/columns/mentions.hpp"
#include "model/varint.hpp"

namespace widelp {

inline constexpr Index longest_packed_item = longest_varint + sizeof(double);

/// Moves the pointer past the item.
inline void put_item(char*& to, Item item) {
  const double value = item.value;
  const auto slot = static_cast<std::uint64_t>(Index{item.slot} - Item::lowest_slot);
  put_varint(to, 2 * slot + (value == 1 ? 1 : 0));
  if (value == 1) return;
  std::memcpy(to, &value, sizeof value);
  to += sizeof value;
}

/// Replaces `items` by those that `packed` holds.
inline void take_items(std::string_view packed, std::vector<Item>& items) {
  items.clear();
  for (const char* from = packed.data(); from != packed.data() + packed.size();) {
    const auto code = static_cast<Index>(take_varint(from));
    double value = 1;
    if (code % 2 == 0) {
      std::memcpy(&value, from, sizeof value);
      from += sizeof value;
    }
    items.push_back({static_cast<std::int32_t>(code / 2 + Item::lowest_slot), value});
  }
}

}  // namespace widelp
