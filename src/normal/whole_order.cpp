#include "normal/whole_order.hpp"

#include <algorithm>
#include <bit>

#include "normal/ldl/metis.hpp"
#include "normal/ldl/ordering.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// What the assembly and the method's passes cost in an iteration, shared out by the loads.
Vector iteration_costs(const Statistics& statistics, Vector loads) {
  constexpr double entry_cost = 25;
  constexpr double row_cost = 50;
  const double total = std::reduce(loads.begin(), loads.end(), 1.0);
  const double rate = entry_cost * statistics.nonzeros / total + cost::scattered_entry / 2;
  for (double& load : loads) load = row_cost + rate * load;
  return loads;
}

}  // namespace

void WholeOrder::follow(const NormalMatrix& matrix, const Ties& ties, double uses) {
  Poller& poller = matrix.poller();
  const auto nodes = narrow<Node>(ties.loads.size());
  triangle_ = unite(poller, triangle_of(poller, ties.cliques, nodes, nodes));
  graph_ = std::make_shared<const Pattern>(graph_of(triangle_, nodes));
  loads_ = iteration_costs(matrix.statistics(), ties.loads);
  if (order_serves(poller, matrix.rows(), uses)) return;
  best_ = by_minimum_degree(poller, {{}});
  is_new_ = true;
  ordered_entries_ = to_double(triangle_.entries());
  ordered_cost_ = best_.cost;
  excess_cost_ = 0;
}

void WholeOrder::improve(Poller& poller, double uses) {
  const Communicator& comm = poller.comm();
  const int levels = std::exchange(is_new_, false) ? levels_of_dissection(comm, uses) : 0;
  if (levels == 0) return;
  const Branch branch = {comm.rank(), comm.size()};
  std::vector<Node> stages =
      poller.run_aside(levels * cost::bisection * price(),
                       [graph = graph_, levels, branch](const Poller::Flag& is_abandoned) {
                         std::vector<Node> own(graph->columns());
                         dissect(*graph, levels, branch, is_abandoned, own);
                         return own;
                       });
  Vector highest(stages.begin(), stages.end());
  comm.max_each(highest);
  std::ranges::transform(highest, stages.begin(), [](double s) { return static_cast<Node>(s); });
  // Nested dissection, or Ashcraft and Liu's multisection: all separators last, in any order.
  std::vector<Node> multisector = stages;
  for (Node& stage : multisector) stage = std::min(stage, 1);
  Candidate dissected = by_minimum_degree(poller, {std::move(stages), std::move(multisector)});
  if (dissected.cost < best_.cost) best_ = std::move(dissected);
  ordered_cost_ = best_.cost;
}

// Until the extra fill has cost as much as another order would.
bool WholeOrder::order_serves(Poller& poller, Index rows, double uses) {
  constexpr double outgrown = 1.25;  // An order seldom serves a pattern that has grown by more.
  const double growth = to_double(triangle_.entries()) / ordered_entries_;
  constexpr double shrunk = 0.9;
  if (growth > outgrown || growth < shrunk) return false;
  std::vector<Node> order = std::move(best_.tree.order);
  if (std::ssize(order) != graph_->columns()) {  // The dense columns have new numbers, and go last.
    std::erase_if(order, [rows](Node node) { return node >= rows; });
    while (std::ssize(order) < graph_->columns()) order.push_back(narrow<Node>(order.size()));
  }
  poller.announce(cost::symbolic * price());
  best_ = weigh(order, poller.comm().size());
  best_.broadcast(poller.comm(), 0);
  excess_cost_ += uses * std::max(0.0, best_.cost - ordered_cost_ * growth);
  constexpr double usual_overrun = 3;  // Of the price, where there is enough fill to matter.
  return excess_cost_ < usual_overrun * price();
}

double WholeOrder::price() const {
  return cost::ordering(triangle_.columns(), to_double(triangle_.entries()));
}

WholeOrder::Candidate WholeOrder::weigh(std::span<const Node> order, int ranks) const {
  Candidate candidate = {EliminationTree(*graph_, order)};
  candidate.cut = cut_tree(candidate.tree, loads_, ranks);
  candidate.size = candidate.tree.factor_size();
  candidate.cost = candidate.size.total_cost() / ranks + candidate.cut.excess;
  return candidate;
}

// Processors may round differently, and every choice must be the same on all.
void WholeOrder::Candidate::broadcast(const Communicator& comm, int root) {
  for (auto* list : {&tree.order, &tree.parents, &tree.firsts, &tree.below, &cut.owners})
    comm.broadcast_resized(*list, root);
  std::array figures = {size.flops, size.entries, size.columns, cut.excess, cost};
  comm.broadcast(std::span<double>(figures), root);
  std::tie(size.flops, size.entries, size.columns, cut.excess, cost) = std::tuple_cat(figures);
}

// The ranks share the trials.
WholeOrder::Candidate WholeOrder::by_minimum_degree(Poller& poller,
                                                    std::vector<std::vector<Node>> trials) const {
  const Communicator& comm = poller.comm();
  const auto orders =
      poller.run_aside(price(), [graph = graph_, trials = std::move(trials), rank = comm.rank(),
                                 ranks = comm.size()](const Poller::Flag& is_abandoned) {
        std::vector<std::vector<Node>> found;
        for (Index k = rank; k < std::ssize(trials) && !is_abandoned; k += ranks)
          found.push_back(minimum_degree(*graph, trials[k]));
        return found;
      });
  Candidate best;
  for (const std::vector<Node>& order : orders) {
    if (Candidate next = weigh(order, comm.size()); next.cost < best.cost) best = std::move(next);
  }
  const Vector costs = comm.gather_each(best.cost);
  best.broadcast(comm, narrow<int>(std::ranges::min_element(costs) - costs.begin()));
  return best;
}

// To lower the fill, or only to give each rank a subtree, as a chain needs.
int WholeOrder::levels_of_dissection(const Communicator& comm, double uses) const {
  constexpr double best_gain = 3;  // No order is likely to make a factor smaller by more.
  if (!metis::is_built_in() ||
      !fits_on_each_rank(comm, sizeof(double) * size().entries / best_gain / comm.size())) {
    return 0;
  }
  const auto ranks = static_cast<unsigned>(comm.size());
  const int for_balance =
      static_cast<int>(std::bit_width(ranks)) + (std::has_single_bit(ranks) ? -1 : 1);
  const bool balance_pays = uses * cut().excess > (1 + cost::bisection) * price();
  const int for_fill = levels_that_pay(*graph_, size(), uses, comm.size());
  return static_cast<int>(
      comm.max(Index{for_fill > 0 || balance_pays ? std::max(for_fill, for_balance) : 0}));
}

void WholeOrder::release_memory() {
  triangle_ = {};
  graph_.reset();
  loads_ = Vector();
  std::vector<Node> order = std::move(best_.tree.order);
  best_ = {};
  best_.tree.order = std::move(order);
}

}  // namespace widelp
