#include "io/text/name_table.hpp"

#include <algorithm>
#include <span>

namespace widelp {

std::pair<Index, bool> NameTable::insert(std::string_view name) {
  // A small table is kept sparse, so that the look-up of a row seldom probes twice.
  const Index capacity = slots_.size() <= (1 << 14) ? slots_.size() / 4 : slots_.size() / 4 * 3;
  if (size() >= capacity) grow();
  const std::uint32_t tag = tag_of(name);
  Slot& slot = slots_[place(name, tag)];
  if (slot.number != absent) return {slot.number, false};
  slot = {tag, narrow<std::int32_t>(size())};
  names_.push_back(name);
  text_bytes_ += std::ssize(name);
  return {slot.number, true};
}

void NameTable::grow() {
  const Index count = std::max<Index>(64, 2 * slots_.size());
  Buffer<Slot> grown;
  grown.reserve(count);
  std::fill_n(grown.extend(count), count, Slot{});
  for (const Slot slot : std::span(slots_.data(), slots_.size())) {
    if (slot.number == absent) continue;
    Index at = slot.tag & (count - 1);
    while (grown[at].number != absent) at = (at + 1) & (count - 1);
    grown[at] = slot;
  }
  slots_ = std::move(grown);
}

}  // namespace widelp
