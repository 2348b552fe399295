#pragma once

#include "normal/blocks/partition.hpp"

namespace widelp {

/// An order of all the nodes of a matrix that may grow, with its tree and the tree's cut. Every
/// rank has the same.
class WholeOrder {
 public:
  /// Takes the present version of the matrix. The order is kept while it serves for `uses`
  /// factorizations, and else is one by minimum degree. Collective, like the next.
  void follow(const NormalMatrix& matrix, const Ties& ties, double uses);
  /// Tries to better a new order by dissection, if that is worth its price.
  void improve(Poller& poller, double uses);

  [[nodiscard]] const Pattern& triangle() const { return triangle_; }
  [[nodiscard]] const Pattern& graph() const { return *graph_; }
  [[nodiscard]] const EliminationTree& tree() const { return best_.tree; }
  [[nodiscard]] const TreeCut& cut() const { return best_.cut; }
  [[nodiscard]] const FactorSize& size() const { return best_.size; }
  /// Of a factor and its solves on the busiest rank.
  [[nodiscard]] double shared_cost() const { return best_.cost; }

  /// Frees all but the order.
  void release_memory();

 private:
  struct Candidate {
    EliminationTree tree;
    TreeCut cut;
    FactorSize size;
    double cost = infinity;

    void broadcast(const Communicator& comm, int root);
  };

  [[nodiscard]] Candidate weigh(std::span<const Node> order, int ranks) const;
  /// The best order under any of these lists of stages.
  [[nodiscard]] Candidate by_minimum_degree(Poller& poller,
                                            std::vector<std::vector<Node>> trials) const;
  [[nodiscard]] int levels_of_dissection(const Communicator& comm, double uses) const;
  [[nodiscard]] double price() const;
  [[nodiscard]] bool order_serves(Poller& poller, Index rows, double uses);

  Pattern triangle_;
  std::shared_ptr<const Pattern> graph_;
  Vector loads_;
  Candidate best_;

  // Since the order was last chosen.
  bool is_new_ = false;
  double ordered_entries_ = 0;
  double ordered_cost_ = 0;
  double excess_cost_ = 0;
};

}  // namespace widelp
