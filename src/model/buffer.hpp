#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

/// Resizes a block of `old_bytes` (null if 0) to `new_bytes` (frees it if 0). Large blocks are
/// remapped and not copied, so growth never holds the data twice.
void* resize_block(void* block, std::size_t old_bytes, std::size_t new_bytes);

/// Like `reserve`. First touches of small pages cost as much as several passes over a long vector,
/// so this asks for huge pages, as the next two do.
void reserve_long(std::vector<double>& values, Index count);
void resize_long(std::vector<double>& values, Index count);
/// `count` zeros.
std::vector<double> long_vector(Index count);

/// A growing array for the bulk of a model: unlike std::vector, it neither initializes nor copies.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  Buffer(const Buffer& other) { std::copy_n(other.data_, other.size_, extend(other.size_)); }
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() { resize_block(data_, capacity_ * sizeof(T), 0); }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* data() { return data_; }
  [[nodiscard]] const T* data() const { return data_; }
  T& operator[](Index i) { return data_[i]; }
  const T& operator[](Index i) const { return data_[i]; }

  void reserve(Index capacity) {
    if (capacity <= capacity_) return;
    data_ = static_cast<T*>(resize_block(data_, capacity_ * sizeof(T), capacity * sizeof(T)));
    capacity_ = capacity;
  }

  /// Adds `count` uninitialized items, and returns the first.
  T* extend(Index count) {
    if (size_ + count > capacity_) reserve(std::max(size_ + count, capacity_ + capacity_ / 4 + 64));
    size_ += count;
    return data_ + size_ - count;
  }

  /// A huge page is resident as a whole, so unused capacity may cost memory.
  void shrink_to_fit() {
    if (size_ == capacity_) return;
    data_ = static_cast<T*>(resize_block(data_, capacity_ * sizeof(T), size_ * sizeof(T)));
    capacity_ = size_;
  }

  /// Keeps the first `size` items, and the memory.
  void truncate(Index size) { size_ = size; }

  void push_back(T value) { *extend(1) = value; }

 private:
  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  T* data_ = nullptr;
  Index size_ = 0;
  Index capacity_ = 0;
};

}  // namespace widelp
