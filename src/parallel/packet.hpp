#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <vector>

#include "parallel/index.hpp"

namespace widelp {

/// What a rank gives to a check-in: whether it has failed, a flag, then numbers to sum, numbers to
/// maximize, and bytes that only one rank sets. A rank that has failed does not know what the
/// others will send, so the size never depends on the content.
class Packet {
 public:
  /// MPI may cut a message between any two blocks, so each describes itself.
  struct Block {
    static constexpr std::size_t length = 31;
    static constexpr std::int32_t nobody = INT32_MAX;

    std::int32_t failed_rank = nobody;
    std::uint8_t sums_end = 0;
    std::uint8_t maxima_end = 0;
    std::uint16_t flag = 0;
    std::array<double, length> values{};
  };

  /// Beyond this many numbers, padding every short reduction costs more than the check-in saved.
  static constexpr std::size_t most_capacity = 34 * Block::length;

  Packet() { blocks_.reserve(most_capacity / Block::length); }

  [[nodiscard]] std::size_t capacity() const { return blocks_.size() * Block::length; }
  [[nodiscard]] std::span<Block> blocks() { return blocks_; }

  /// Makes room for `count` numbers, or if that is too many, for a panel of a shared factor. It
  /// does not allocate.
  void fit(std::size_t count) {
    const std::size_t blocks = (count + Block::length - 1) / Block::length;
    constexpr std::size_t panel_blocks = 6;
    blocks_.resize(count <= most_capacity ? std::max(blocks, least_blocks) : panel_blocks);
  }

  /// Zeros, of which the first `sums` will be summed and the next `maxima` maximized.
  void clear(std::size_t sums = 0, std::size_t maxima = 0) {
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      const auto within = [first = k * Block::length](std::size_t end) {
        return static_cast<std::uint8_t>(std::clamp(end, first, first + Block::length) - first);
      };
      blocks_[k] = {Block::nobody, within(sums), within(sums + maxima)};
    }
  }

  void raise_flag() { blocks_.front().flag = 1; }
  [[nodiscard]] bool has_flag() const { return blocks_.front().flag != 0; }

  void set_failed(int rank) { blocks_.front().failed_rank = rank; }
  [[nodiscard]] std::optional<int> failed_rank() const {
    const int rank = blocks_.front().failed_rank;
    return rank == Block::nobody ? std::nullopt : std::optional(rank);
  }

  /// Both return the offset, in bytes, of what follows.
  std::size_t put(std::size_t offset, std::span<const std::byte> bytes) {
    return in_runs(offset, bytes.size(), [&](std::byte* held, std::size_t done, std::size_t count) {
      std::memcpy(held, bytes.data() + done, count);
    });
  }
  std::size_t take(std::size_t offset, std::span<std::byte> bytes) {
    return in_runs(offset, bytes.size(), [&](std::byte* held, std::size_t done, std::size_t count) {
      std::memcpy(bytes.data() + done, held, count);
    });
  }

  /// The MPI operation. NaN on any rank is the maximum.
  // NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature.
  static void combine(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
    for (int i = 0; i < *count; ++i) {
      const Block& a = static_cast<const Block*>(from)[i];
      Block& b = static_cast<Block*>(into)[i];
      b.failed_rank = std::min(a.failed_rank, b.failed_rank);
      b.flag |= a.flag;
      std::size_t k = 0;
      for (; k < b.sums_end; ++k) b.values[k] += a.values[k];
      for (; k < b.maxima_end; ++k) {
        if (a.values[k] > b.values[k] || std::isnan(a.values[k])) b.values[k] = a.values[k];
      }
      for (; k < Block::length; ++k) {
        b.values[k] = std::bit_cast<double>(std::bit_cast<std::uint64_t>(a.values[k]) |
                                            std::bit_cast<std::uint64_t>(b.values[k]));
      }
    }
  }

 private:
  static constexpr std::size_t least_blocks = 2;

  template <class Copy>
  std::size_t in_runs(std::size_t offset, std::size_t bytes, Copy copy) {
    constexpr std::size_t block_bytes = sizeof Block::values;
    for (std::size_t done = 0; done < bytes;) {
      const std::size_t at = offset + done;
      const auto held = std::as_writable_bytes(std::span(blocks_[at / block_bytes].values))
                            .subspan(at % block_bytes);
      const std::size_t count = std::min(held.size(), bytes - done);
      copy(held.data(), done, count);
      done += count;
    }
    return offset + bytes;
  }

  std::vector<Block> blocks_{least_blocks};
};

}  // namespace widelp
