#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "parallel/communicator.hpp"

// Sizes are bytes held in doubles, so that the estimate for an absurd model cannot overflow.
namespace widelp {

/// What the processes of this node can still allocate without swapping: the least of the free
/// memory and of the room under each cgroup limit, counting file caches as free. Infinite where the
/// system does not tell. `root` holds the proc and sys trees.
double available_memory(const std::filesystem::path& root = "/");

/// What this process can still map under ulimit -v and -d. Infinite if neither is set.
double address_space_left();

/// Collective, and the same on all ranks: the least equal share of a node's available memory, or
/// the least address space left.
double available_memory_per_rank(const Communicator& comm);

/// So little memory is taken without asking the system, which is slow to answer.
inline constexpr double trifling_bytes = 1e8;

/// Collective. Whether `bytes`, the same on all ranks, fit into this share of a rank's memory.
bool fits_on_each_rank(const Communicator& comm, double bytes, double share = 1);

/// Collective. Each rank is about to allocate `bytes` more for `what`, such as "the model".
/// Throws an input error on all ranks if the ranks of some node ask for more than it has, or some
/// rank for more than its address space.
void require_memory(const Communicator& comm, double bytes, std::string_view what);

/// The largest resident size that this process has had.
double peak_memory();

/// Such as "1.5 GB", in powers of 1000.
std::string format_bytes(double bytes);

/// Hands the holes in the heap back to the system.
void release_free_memory();

}  // namespace widelp
