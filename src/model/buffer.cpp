#include "model/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

namespace widelp {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

/// An array that grew on the heap would leave holes there of several times its size.
bool is_mapped(std::size_t bytes) { return bytes >= huge_page / 8; }

/// Only a hint: where the system refuses it, small pages serve.
void prefer_huge_pages(void* start, std::size_t bytes) { madvise(start, bytes, MADV_HUGEPAGE); }

void* allocate_block(std::size_t bytes) {
  void* block = is_mapped(bytes) ? mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                                 : std::malloc(bytes);
  if (block == nullptr || block == MAP_FAILED) throw std::bad_alloc();
  if (is_mapped(bytes)) prefer_huge_pages(block, bytes);
  return block;
}

}  // namespace

void* resize_block(void* block, std::size_t old_bytes, std::size_t new_bytes) {
  if (is_mapped(old_bytes) && is_mapped(new_bytes)) {
    void* moved = mremap(block, old_bytes, new_bytes, MREMAP_MAYMOVE);
    if (moved == MAP_FAILED) throw std::bad_alloc();
    return moved;
  }
  void* fresh = new_bytes > 0 ? allocate_block(new_bytes) : nullptr;
  if (fresh != nullptr && block != nullptr)
    std::memcpy(fresh, block, std::min(old_bytes, new_bytes));
  if (is_mapped(old_bytes)) {
    munmap(block, old_bytes);
  } else {
    std::free(block);
  }
  return fresh;
}

void reserve_long(std::vector<double>& values, Index count) {
  if (std::cmp_less_equal(count, values.capacity())) return;
  values.reserve(std::max(count, std::ssize(values) + std::ssize(values) / 2));
  void* start = values.data();
  std::size_t bytes = values.capacity() * sizeof(double);
  if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
    prefer_huge_pages(start, bytes - bytes % huge_page);
  }
}

void resize_long(std::vector<double>& values, Index count) {
  reserve_long(values, count);
  values.resize(count);
}

std::vector<double> long_vector(Index count) {
  std::vector<double> values;
  resize_long(values, count);
  return values;
}

}  // namespace widelp
