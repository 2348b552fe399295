#include "normal/metis.hpp"

#ifdef WIDELP_HAVE_METIS

#include <metis.h>

#include <array>
#include <cstdlib>
#include <limits>
#include <new>
#include <numeric>

#include "parallel/memory.hpp"

namespace widelp::metis {
namespace {

/// The graph of some rows, with each edge listed at both ends.
struct Graph {
  Graph(const Pattern& pattern, std::span<const Index> rows)
      : vertices(narrow<idx_t>(rows.size())), starts(rows.size() + 1) {
    std::vector<idx_t> vertex(pattern.columns(), -1);
    for (idx_t v = 0; v < vertices; ++v) vertex[rows[v]] = v;
    const auto for_each_end = [&](auto visit) {
      for (idx_t v = 0; v < vertices; ++v) {
        for (const Index row : pattern.column(rows[v]).subspan(1)) {
          if (vertex[row] < 0) continue;
          visit(v, vertex[row]);
          visit(vertex[row], v);
        }
      }
    };
    for_each_end([&](idx_t from, idx_t /*to*/) { ++starts[from + 1]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    neighbours.resize(starts.back());
    std::vector<idx_t> next = starts;
    for_each_end([&](idx_t from, idx_t to) { neighbours[next[from]++] = to; });
  }

  idx_t vertices;
  std::vector<idx_t> starts;
  std::vector<idx_t> neighbours;
};

bool suits(const Pattern& pattern) {
  return pattern.entries() > pattern.columns() &&
         pattern.entries() < std::numeric_limits<idx_t>::max() / 2;
}

/// METIS seeds the C library's generator, so it gets a state of its own while this lives.
class OwnRandomState {
 public:
  OwnRandomState() : of_host_(initstate(1, state_.data(), state_.size())) {}
  ~OwnRandomState() { setstate(of_host_); }
  OwnRandomState(const OwnRandomState&) = delete;
  OwnRandomState& operator=(const OwnRandomState&) = delete;

 private:
  alignas(std::int32_t) std::array<char, 128> state_{};
  char* of_host_;
};

/// METIS aborts where memory runs out, so that is ruled out first.
void run(const Graph& graph, const auto& call) {
  constexpr double words_an_edge =
      10;  // At each end, with all coarser graphs; it takes about half.
  constexpr double words_a_vertex = 50;
  const double bytes =
      sizeof(idx_t) * (words_an_edge * graph.starts.back() + words_a_vertex * graph.vertices);
  if (bytes > address_space_left() || (bytes > trifling_bytes && bytes > available_memory())) {
    throw std::bad_alloc();
  }
  const OwnRandomState own;
  if (const int code = call(); code != METIS_OK) {
    throw Error(Error::Kind::internal, "METIS failed: status " + std::to_string(code));
  }
}

}  // namespace

bool is_built_in() { return true; }

std::vector<Index> dissect(const Pattern& pattern) {
  if (!suits(pattern)) return {};
  std::vector<Index> rows(pattern.columns());
  std::iota(rows.begin(), rows.end(), 0);
  Graph graph(pattern, rows);
  std::vector<idx_t> order(rows.size());
  std::vector<idx_t> places(rows.size());
  // Unlike METIS_NodeND, this leaves the host's handlers of SIGTERM and SIGABRT alone.
  idx_t size = 0;
  run(graph, [&] {
    return METIS_NodeNDP(graph.vertices, graph.starts.data(), graph.neighbours.data(), nullptr, 1,
                         nullptr, order.data(), places.data(), &size);
  });
  return {order.begin(), order.end()};
}

std::vector<Index> separate(const Pattern& pattern, std::span<const Index> rows) {
  constexpr idx_t imbalance_per_mille = 50;
  constexpr idx_t in_separator = 2;
  if (!suits(pattern)) return {};
  Graph graph(pattern, rows);
  std::array<idx_t, METIS_NOPTIONS> options{};
  options.fill(-1);  // The defaults.
  options[METIS_OPTION_UFACTOR] = imbalance_per_mille;
  idx_t size = 0;
  std::vector<idx_t> sides(rows.size());
  std::vector<Index> separator;
  run(graph, [&] {
    return METIS_ComputeVertexSeparator(&graph.vertices, graph.starts.data(),
                                        graph.neighbours.data(), nullptr, options.data(), &size,
                                        sides.data());
  });
  for (std::size_t v = 0; v < rows.size(); ++v) {
    if (sides[v] == in_separator) separator.push_back(rows[v]);
  }
  return separator;
}

}  // namespace widelp::metis

#else

namespace widelp::metis {

bool is_built_in() { return false; }
std::vector<Index> dissect(const Pattern& /*pattern*/) { return {}; }
std::vector<Index> separate(const Pattern& /*pattern*/, std::span<const Index> /*rows*/) {
  return {};
}

}  // namespace widelp::metis

#endif
