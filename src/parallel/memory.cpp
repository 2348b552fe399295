#include "parallel/memory.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <map>
#include <optional>

namespace widelp {
namespace {

constexpr double unlimited_memory = std::numeric_limits<double>::infinity();

/// The number after the word `key` in a file, or the file's first word if there is no key.
std::optional<double> number_in(const std::filesystem::path& file, const std::string& key = "") {
  std::ifstream in(file);
  std::string word;
  while (word != key && in >> word) {
  }
  double number = 0;
  return in >> number ? std::optional(number) : std::nullopt;
}

struct CgroupLayout {
  const char* mount;
  const char* limit;
  const char* usage;
  const char* active_cache;
  const char* inactive_cache;
};
constexpr CgroupLayout cgroup_v1 = {"sys/fs/cgroup/memory", "memory.limit_in_bytes",
                                    "memory.usage_in_bytes", "total_active_file",
                                    "total_inactive_file"};
constexpr CgroupLayout cgroup_v2 = {"sys/fs/cgroup", "memory.max", "memory.current", "active_file",
                                    "inactive_file"};

/// Any ancestor may set the limit. In a container only the top of the path may exist.
double cgroup_room(const std::filesystem::path& root, const CgroupLayout& layout,
                   const std::filesystem::path& own_group) {
  constexpr double no_limit_from = 0x1p62;  // Version 1 writes "no limit" as a huge number.
  double room = unlimited_memory;
  for (auto group = own_group.relative_path();; group = group.parent_path()) {
    const auto folder = root / layout.mount / group;
    if (const auto limit = number_in(folder / layout.limit); limit && *limit < no_limit_from) {
      const double cache = number_in(folder / "memory.stat", layout.active_cache).value_or(0) +
                           number_in(folder / "memory.stat", layout.inactive_cache).value_or(0);
      const double used = number_in(folder / layout.usage).value_or(0) - cache;
      room = std::min(room, std::clamp(*limit - used, 0.0, *limit));
    }
    if (group.empty()) return room;
  }
}

struct NodeBudget {
  double available = unlimited_memory;
  double wanted = 0;
  int ranks = 0;
  double address_space = unlimited_memory;  ///< The least of its ranks'.
  double most_wanted = 0;
};

/// Collective. The budgets of all nodes, by a hash of the node's name.
std::map<std::size_t, NodeBudget> node_budgets(const Communicator& comm, double wanted) {
  struct Claim {
    std::size_t node;
    double available;
    double wanted;
    double address_space;
  };
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  check_mpi(MPI_Get_processor_name(name.data(), &length), "MPI_Get_processor_name");
  const Claim own = {std::hash<std::string_view>()(name.data()), available_memory(), wanted,
                     address_space_left()};
  std::map<std::size_t, NodeBudget> nodes;
  for (const Claim& claim : comm.gather_each(own)) {
    NodeBudget& node = nodes[claim.node];
    node.available = std::min(node.available, claim.available);
    node.wanted += claim.wanted;
    node.address_space = std::min(node.address_space, claim.address_space);
    node.most_wanted = std::max(node.most_wanted, claim.wanted);
    ++node.ranks;
  }
  return nodes;
}

}  // namespace

double available_memory(const std::filesystem::path& root) {
  double room = 1024 * number_in(root / "proc/meminfo", "MemAvailable:").value_or(unlimited_memory);
  std::ifstream groups(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    if (controllers.empty()) {
      room = std::min(room, cgroup_room(root, cgroup_v2, group));
    } else if (controllers.find("memory") != std::string::npos) {
      room = std::min(room, cgroup_room(root, cgroup_v1, group));
    }
  }
  return room;
}

double address_space_left() {
  double room = unlimited_memory;
  for (const auto& [resource, usage] :
       {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    const double used = 1024 * number_in("/proc/self/status", usage).value_or(0);
    room = std::min(room, std::max(0.0, static_cast<double>(limit.rlim_cur) - used));
  }
  return room;
}

double available_memory_per_rank(const Communicator& comm) {
  double share = unlimited_memory;
  for (const auto& [hash, node] : node_budgets(comm, 0)) {
    share = std::min({share, node.available / node.ranks, node.address_space});
  }
  return share;
}

bool fits_on_each_rank(const Communicator& comm, double bytes, double share) {
  return bytes < trifling_bytes || bytes < share * available_memory_per_rank(comm);
}

void require_memory(const Communicator& comm, double bytes, std::string_view what) {
  for (const auto& [hash, node] : node_budgets(comm, bytes)) {  // The same on all ranks.
    if (node.most_wanted > node.address_space) {
      throw Error(
          Error::Kind::input,
          fmt::format("{} needs {} of memory on one rank, but ulimit -v or -d leaves only "
                      "{}: use more ranks, or raise the limit",
                      what, format_bytes(node.most_wanted), format_bytes(node.address_space)));
    }
    if (node.wanted <= node.available) continue;
    throw Error(Error::Kind::input,
                fmt::format("{} needs {} of memory on one node, but only {} is available there: "
                            "use more nodes, or raise the job's memory limit",
                            what, format_bytes(node.wanted), format_bytes(node.available)));
  }
}

// getrusage would also count the peak of the launcher that this process was forked from.
double peak_memory() { return 1024 * number_in("/proc/self/status", "VmHWM:").value_or(0); }

std::string format_bytes(double bytes) {
  constexpr std::array units = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, units.at(unit));
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace widelp
