#include "normal/ldl/symbolic.hpp"

#include <algorithm>

#include "normal/ldl/ordering.hpp"

namespace widelp {
namespace {

/// Calls `visit(first, other)` for the edges from each clique's first node in an order. They fill a
/// factor as the whole cliques do, so no analysis but the ordering needs the products of A D Aᵀ.
void for_each_star_edge(const Pattern& cliques, std::span<const Node> places, auto visit) {
  for (Node k = 0; k < cliques.columns(); ++k) {
    const std::span nodes = cliques.column(k);
    if (nodes.size() < 2) continue;
    const Node first = std::ranges::min(nodes, {}, [&](Node node) { return places[node]; });
    for (const Node node : nodes) {
      if (node != first) visit(first, node);
    }
  }
}

/// Finds the supernodes in each row of the factor, by climbing from the row's entries in the
/// matrix.
class RowFinder {
 public:
  explicit RowFinder(const Supernodes& supernodes)
      : parents_(supernodes.parents),
        by_place_(supernodes.by_place()),
        last_rows_(supernodes.size(), -1) {
    by_row_.starts.reserve(by_place_.size() + 1);
  }

  /// An entry of the present row, left of the diagonal.
  void add(Node place) {
    const Node row = by_row_.columns();
    for (Node s = by_place_[place]; s >= 0 && s != by_place_[row] && last_rows_[s] != row;
         s = parents_[s]) {
      last_rows_[s] = row;
      by_row_.rows.push_back(s);
    }
  }
  void end_row() { by_row_.end_column(); }
  [[nodiscard]] Pattern rows() const { return transpose(by_row_, std::ssize(parents_)); }

 private:
  const std::vector<Node>& parents_;
  std::vector<Node> by_place_;
  std::vector<Node> last_rows_;
  Pattern by_row_;
};

std::vector<Node> order_own_nodes(Poller& poller, const Term& term, double uses) {
  if (term.is_ordered) return natural_order(term.nodes);
  const auto graph = std::make_shared<const Pattern>(
      graph_of(triangle_of(poller, term.cliques, term.own, term.nodes), term.nodes));
  const double price = cost::ordering(term.own, to_double(graph->entries()) / 2);
  return poller.run_aside(poller.comm().max(price),
                          [graph, own = term.own, uses](const Poller::Flag& is_abandoned) {
                            return order_blocks(*graph, own, uses, is_abandoned);
                          });
}

/// What this rank's term fills among the shared nodes, numbered from 0, once its own are
/// eliminated: a clique for each tree of its supernodes, and those that have no node of its own.
Pattern shared_cliques(const Term& term, const Pattern& stars, const Supernodes& own) {
  std::vector<Node> roots(own.size());
  Node trees = 0;
  for (Node s = own.size() - 1; s >= 0; --s)
    roots[s] = own.parents[s] < 0 ? trees++ : roots[own.parents[s]];
  std::vector<Node> tree_of(term.own);
  for (Node s = 0; s < own.size(); ++s) {
    for (Node k = own.firsts[s]; k < own.firsts[s + 1]; ++k) tree_of[own.order[k]] = roots[s];
  }
  const Pattern boundaries = collect(trees, [&](auto add) {
    std::vector<Node> last_added(trees, -1);
    for (Node node = term.own; node < term.nodes; ++node) {
      for (const Node neighbour : stars.column(node)) {
        if (neighbour < term.own && std::exchange(last_added[tree_of[neighbour]], node) != node)
          add(tree_of[neighbour], node - term.own);
      }
    }
  });
  Pattern cliques;
  for (Node k = 0; k < trees; ++k) {
    if (k == 0 || !std::ranges::equal(boundaries.column(k), boundaries.column(k - 1)))
      cliques.append(boundaries.column(k));
  }
  for (Node k = 0; k < term.cliques.columns(); ++k) {
    const std::span nodes = term.cliques.column(k);
    if (nodes.size() < 2 || nodes[0] < term.own) continue;
    for (const Node node : nodes) cliques.rows.push_back(node - term.own);
    cliques.end_column();
  }
  return cliques;
}

/// The same on all ranks. No ordering is tried that costs more than it could save, or whose graph
/// would rival a rank's share of the factor.
std::vector<Node> order_shared_nodes(Poller& poller, const Pattern& cliques, Node count,
                                     double uses) {
  constexpr double most_edges = 1e7;
  constexpr double dense_share = 0.3;  // Of a triangle: no ordering saves much then.
  const Communicator& comm = poller.comm();
  double pairs = 0;
  for (Node k = 0; k < cliques.columns(); ++k)
    pairs += to_double(cliques.length(k) * cliques.length(k)) / 2;
  pairs = comm.sum(pairs);
  const double n = count;
  const double saving = uses * FactorSize{n * n * n / 3, n * n / 2}.total_cost();
  if (std::min(pairs, n * n / 2) > most_edges || saving < pairs * cost::listed_entry)
    return natural_order(count);
  const Pattern triangle = unite(poller, triangle_of(poller, cliques, count, count));
  if (to_double(triangle.entries()) > dense_share * n * n / 2) return natural_order(count);
  const auto graph = std::make_shared<const Pattern>(graph_of(triangle, count));
  std::vector<Node> order = poller.run_aside(
      cost::ordering(n, to_double(triangle.entries())),
      [graph](const Poller::Flag& /*is_abandoned*/) { return minimum_degree_of_cliques(*graph); });
  comm.broadcast(std::span(order));
  return order;
}

/// Appends the supernodes of the nodes from `first` on.
void append(Supernodes& all, const Supernodes& more, Node first) {
  const Node count = all.size();
  for (const Node node : more.order) all.order.push_back(first + node);
  for (const Node end : std::span(more.firsts).subspan(1)) all.firsts.push_back(first + end);
  for (const Node parent : more.parents) all.parents.push_back(parent < 0 ? -1 : count + parent);
  all.is_flat.insert(all.is_flat.end(), more.is_flat.begin(), more.is_flat.end());
}

}  // namespace

SymbolicFactor analyze(const Pattern& graph, const EliminationTree& tree) {
  Supernodes supernodes = amalgamate(tree, tree.size(), 1);
  const std::vector<Node> places = places_in(supernodes.order);
  RowFinder finder(supernodes);
  for (const Node node : supernodes.order) {
    for (const Node neighbour : graph.column(node)) {
      if (places[neighbour] < places[node]) finder.add(places[neighbour]);
    }
    finder.end_row();
  }
  Pattern rows = finder.rows();
  const Node count = supernodes.size();
  return {std::move(supernodes), count, std::move(rows)};
}

SymbolicFactor analyze(Poller& poller, const Term& term, double uses) {
  const std::vector<Node> order = order_own_nodes(poller, term, uses);
  const Pattern stars = collect(term.nodes, [&, places = places_in(order)](auto add) {
    for_each_star_edge(term.cliques, places, [&](Node first, Node other) {
      add(first, other);
      add(other, first);
    });
  });
  poller.announce(poller.comm().max(to_double(stars.entries())) * cost::indexed_entry);
  Supernodes supernodes = amalgamate(EliminationTree(stars, order), term.own, 1);
  const Node first_shared = supernodes.size();

  Pattern shared_stars;
  if (const Node shared = term.nodes - term.own; shared > 0) {
    const Pattern cliques = shared_cliques(term, stars, supernodes);
    const std::vector<Node> shared_order =
        term.is_ordered ? natural_order(shared) : order_shared_nodes(poller, cliques, shared, uses);
    Pattern own_stars = collect(shared, [&, places = places_in(shared_order)](auto add) {
      for_each_star_edge(cliques, places, add);
    });
    shared_stars = graph_of(unite(poller, std::move(own_stars)), shared);
    const EliminationTree tree(shared_stars, shared_order);
    append(supernodes, amalgamate(tree, shared, poller.comm().size()), term.own);
  }

  const std::vector<Node> places = places_in(supernodes.order);
  RowFinder finder(supernodes);
  for (const Node node : supernodes.order) {
    for (const Node neighbour : stars.column(node)) {
      if (neighbour < term.own && places[neighbour] < places[node]) finder.add(places[neighbour]);
    }
    if (node >= term.own) {
      for (const Node neighbour : shared_stars.column(node - term.own)) {
        if (places[term.own + neighbour] < places[node]) finder.add(places[term.own + neighbour]);
      }
    }
    finder.end_row();
  }
  Pattern rows = finder.rows();
  return {std::move(supernodes), first_shared, std::move(rows)};
}

}  // namespace widelp
