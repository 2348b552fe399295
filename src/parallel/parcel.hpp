// Names and plain values, packed end to end for the journey between ranks.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

using Parcel = std::vector<char>;

inline void pack_bytes(Parcel& parcel, std::string_view bytes) {
  const std::size_t size = parcel.size();
  parcel.resize(size + bytes.size());
  bytes.copy(parcel.data() + size, bytes.size());
}

template <class T>
void pack_all(Parcel& parcel, std::span<const T> values) {
  pack_bytes(parcel, {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

template <class T>
void pack(Parcel& parcel, const T& value) {
  pack_all(parcel, std::span(&value, 1));
}

inline void pack_name(Parcel& parcel, std::string_view name) {
  pack(parcel, narrow<std::uint32_t>(name.size()));
  pack_bytes(parcel, name);
}

/// Takes things out in the order that they were packed.
class Unpacker {
 public:
  explicit Unpacker(std::span<const char> bytes) : rest_(bytes.data(), bytes.size()) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  [[nodiscard]] std::size_t size() const { return rest_.size(); }  ///< In bytes.

  std::string_view bytes(std::size_t count) {
    const std::string_view front(rest_.data(), count);
    rest_.remove_prefix(count);
    return front;
  }

  template <class T>
  T take() {
    T value;
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }

  std::string_view name() { return bytes(take<std::uint32_t>()); }

 private:
  std::string_view rest_;
};

}  // namespace widelp
