#include "normal/ldl/metis.hpp"

#ifdef WIDELP_HAVE_METIS

#include <metis.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <new>

#include "parallel/memory.hpp"

namespace widelp::metis {
namespace {

/// METIS seeds the C library's generator, so it gets a state of its own while this lives.
class OwnRandomState {
 public:
  OwnRandomState() : of_host_(initstate(1, state_.data(), state_.size())) {}
  ~OwnRandomState() { setstate(of_host_); }
  OwnRandomState(const OwnRandomState&) = delete;
  OwnRandomState& operator=(const OwnRandomState&) = delete;

 private:
  static inline std::mutex one_at_a_time;  // An abandoned ordering may still be running.
  std::scoped_lock<std::mutex> lock_{one_at_a_time};
  alignas(std::int32_t) std::array<char, 128> state_{};
  char* of_host_;
};

/// METIS aborts where memory runs out, so that is ruled out first.
void require_room(const Pattern& graph) {
  constexpr double words_an_edge = 10;  // At each end, with all coarser graphs: twice the usual.
  constexpr double words_a_vertex = 50;
  const double bytes = sizeof(idx_t) * (words_an_edge * to_double(graph.entries()) +
                                        words_a_vertex * graph.columns());
  if (bytes > address_space_left() || (bytes > trifling_bytes && bytes > available_memory())) {
    throw std::bad_alloc();
  }
}

}  // namespace

bool is_built_in() { return true; }

// Unlike METIS_NodeND, this call leaves the host's handlers of SIGTERM and SIGABRT alone.
std::vector<Side> separate(const Pattern& graph, double imbalance) {
  if (graph.entries() == 0 || graph.entries() > std::numeric_limits<idx_t>::max()) return {};
  require_room(graph);
  idx_t vertices = graph.columns();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> neighbours(graph.rows.begin(), graph.rows.end());
  std::array<idx_t, METIS_NOPTIONS> options{};
  options.fill(-1);  // The defaults.
  options[METIS_OPTION_UFACTOR] = static_cast<idx_t>(1000 * imbalance);
  idx_t size = 0;
  std::vector<idx_t> parts(vertices);
  const OwnRandomState own;
  const int code = METIS_ComputeVertexSeparator(&vertices, starts.data(), neighbours.data(),
                                                nullptr, options.data(), &size, parts.data());
  if (code != METIS_OK)
    throw Error(Error::Kind::internal, "METIS failed: status " + std::to_string(code));
  std::vector<Side> sides(parts.size());
  std::ranges::transform(parts, sides.begin(), [](idx_t part) { return static_cast<Side>(part); });
  return sides;
}

}  // namespace widelp::metis

#else

namespace widelp::metis {

bool is_built_in() { return false; }
std::vector<Side> separate(const Pattern& /*graph*/, double /*imbalance*/) { return {}; }

}  // namespace widelp::metis

#endif
