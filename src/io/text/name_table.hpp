#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>

#include "model/name_list.hpp"

namespace widelp {

/// All the bytes of a name of up to 8, read without a loop.
inline std::uint64_t name_bits(std::string_view name) {
  const auto four_at = [&](std::size_t at) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, name.data() + at, sizeof bits);
    return std::uint64_t{bits};
  };
  const auto one_at = [&](std::size_t at) { return std::uint64_t{std::uint8_t(name[at])}; };
  const std::size_t size = name.size();
  if (size >= 4) return four_at(0) | four_at(size - 4) << 32;
  return size > 0 ? one_at(0) | one_at(size / 2) << 8 | one_at(size - 1) << 16 : 0;
}

/// A hash that is quick on short names: one is taken for every non-zero of a file.
inline std::uint64_t hash_name(std::string_view name) {
  const auto mix = [](std::uint64_t bits) {
    const __uint128_t product = static_cast<__uint128_t>(bits) * 0x9e3779b97f4a7c15U;
    return static_cast<std::uint64_t>(product >> 64) ^ static_cast<std::uint64_t>(product);
  };
  std::uint64_t hash = name.size() * 0xd6e8feb86659fd93U;
  for (; name.size() > 8; name.remove_prefix(8)) hash = mix(hash ^ name_bits(name.substr(0, 8)));
  return mix(hash ^ name_bits(name));
}

inline bool same_name(std::string_view a, std::string_view b) {
  return a.size() == b.size() && (a.size() <= 8 ? name_bits(a) == name_bits(b) : a == b);
}

/// Distinct names on one rank, numbered from 0 in the order of their arrival.
class NameTable {
 public:
  static constexpr Index absent = -1;

  NameTable() { grow(); }

  [[nodiscard]] Index size() const { return names_.size(); }
  [[nodiscard]] Index bytes() const { return text_bytes_ + 8 * (size() + slots_.size()); }
  [[nodiscard]] const NameList& names() const { return names_; }

  [[nodiscard]] Index find(std::string_view name) const {
    return slots_[place(name, tag_of(name))].number;
  }

  /// The name's number, and whether this call added it.
  std::pair<Index, bool> insert(std::string_view name);

  /// Starts to load what a later call for this name will read. GCC takes a function that
  /// only prefetches for one without effect, and drops the call, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(std::string_view name) const {
    __builtin_prefetch(&slots_[tag_of(name) & (slots_.size() - 1)]);
  }

 private:
  struct Slot {
    std::uint32_t tag = 0;
    std::int32_t number = absent;
  };

  static std::uint32_t tag_of(std::string_view name) {
    return static_cast<std::uint32_t>(hash_name(name));
  }

  /// The slot that holds the name, or the free one where it belongs.
  [[nodiscard]] Index place(std::string_view name, std::uint32_t tag) const {
    const Index mask = slots_.size() - 1;
    for (Index at = tag & mask;; at = (at + 1) & mask) {
      const Slot slot = slots_[at];
      if (slot.number == absent || (slot.tag == tag && same_name(names_[slot.number], name)))
        return at;
    }
  }

  void grow();

  NameList names_;
  Index text_bytes_ = 0;
  Buffer<Slot> slots_;  // Open addressing; a power of two of them.
};

}  // namespace widelp
