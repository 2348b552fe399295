// A basis of columns with at most two entries, which needs no factor (Brown and McBride, 1984).
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// A column as an edge between its rows. An entry that it lacks is a zero in the *ground*: one more
/// row, whose multiplier is 0.
struct Edge {
  std::array<std::int32_t, 2> ends;
  std::array<double, 2> entries;
  double cost;
};

/// The rows form trees, and each owns one basic edge: that to its parent. A root's edge goes to the
/// ground, or closes a cycle in its own tree.
class GraphBasis {
 public:
  using Row = std::int32_t;

  /// Row i starts with edge i, which must have its one entry there. `edges` may grow afterwards.
  explicit GraphBasis(const std::vector<Edge>& edges);

  [[nodiscard]] Row ground() const { return ground_; }
  [[nodiscard]] std::int32_t edge_of(Row i) const { return nodes_[i].edge; }
  /// With the ground's at the end.
  [[nodiscard]] std::span<const double> multipliers() const { return y_; }
  /// After a change of basic costs, or to clear the rounding errors of the exchanges.
  void renew_multipliers();

  /// How much of each row's edge it takes to make up `column`, or `sides`.
  struct Combination {
    Vector shares;          ///< By row.
    std::vector<Row> rows;  ///< Those that may have a share.
  };
  const Combination& express(const Edge& column);
  const Combination& express(Vector sides);

  /// `leaving` must have a share in the edge that enters.
  void exchange(Row leaving, std::int32_t entering);

 private:
  struct Node {
    Row parent;
    Row cycle_end;  // The other end of a root's edge, and else the ground.

    std::int32_t edge;
    bool is_listed;  // In the combination.
    double inverse;  // Of the edge's entry in this row.
    double gain;   // What a unit that the edge supplies here leaves to be supplied at its far end.
    double price;  // Of that unit.
  };

  void own(Row i, std::int32_t edge, Row parent);
  [[nodiscard]] double leverage_below(Row parent, const Node& node) const;
  void link(Row first, Row second);
  void rehang(Row top, Row new_top, std::int32_t edge, Row parent);
  Row open_cycle(Row leaving);
  void close_cycle(Row root);
  [[nodiscard]] bool descends(Row i, Row ancestor) const;

  void clear_combination();
  void supply(Row i, double need);
  void climb(Row& i, double& need);

  const std::vector<Edge>& edges_;
  Row ground_;
  std::vector<Node> nodes_;
  std::vector<Row> next_;  // In preorder, as a ring through the ground.
  std::vector<Row> previous_;
  std::vector<std::int32_t> depths_;
  Vector y_;
  Vector leverages_;  // The product of the gains up to the root: how y follows the root's.
  Index cycles_ = 0;
  Combination combination_;
};

}  // namespace widelp
