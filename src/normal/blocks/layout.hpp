#pragma once

#include <cstdint>
#include <vector>

#include "normal/cost_estimate.hpp"

namespace widelp {

/// The columns that become nodes of their own, since they would fill a factor or tie its blocks.
struct DenseColumns {
  Index threshold;  ///< Those with more entries are long.
  Index count = 0;
  double pairs = 0;  ///< About how many of the pairs are left without them.
  double fill = 0;   ///< About what they would add to the cost of a sparse factorization.
};

/// Chooses from the statistics alone. The dense border may cost `budget` beyond what it saves.
DenseColumns choose_dense_columns(const Extent& matrix, double budget);

/// How heavy the rows are. A row's load is the summed lengths of its short columns.
class LoadStatistics {
 public:
  explicit LoadStatistics(std::span<const double> loads);
  void sum_over(const Communicator& comm) { comm.reduce(rows_by_digits_, {}, {&total_, 1}); }

  /// The load from which rows are so long and so few that they are best taken to link. They may
  /// cost the border `burden` times what is negligible.
  [[nodiscard]] double linking_load(const Extent& matrix, Index dense_columns,
                                    double burden = 1) const;

 private:
  std::array<double, 64> rows_by_digits_{};  // The binary digits of their loads.
  double total_ = 0;
};

/// A rank may have so many times its even share of the blocks.
inline constexpr double tolerated_imbalance = 1.15;

/// Who eliminates what. It is the same on all ranks. The nodes are the rows, and then the dense
/// columns in the order of their ranks.
struct Layout {
  static constexpr Node shared = -1;

  DenseColumns dense_columns;
  /// The rank of each node, or `shared`. The nodes of a column have one rank, if any.
  std::vector<Node> owners;
  std::vector<Node> order;  ///< Of elimination. If empty, each rank orders its own nodes.

  [[nodiscard]] Index rows() const { return std::ssize(owners) - dense_columns.count; }
  [[nodiscard]] Index border() const { return std::ranges::count(owners, shared); }
};

/// What the columns of a matrix tie together: the rows of a short one, and a dense one's node to
/// each of its rows.
struct Ties {
  /// Collective.
  Ties(const NormalMatrix& matrix, const DenseColumns& dense_columns);

  Pattern cliques;  ///< Of this rank's columns.
  Vector loads;  ///< Of each node, over all ranks: a dense column's length, or the sum of a row's
                 ///< short columns' lengths.
};

/// A border this cheap is lost among the passes over A that each factorization makes.
double negligible_cost(const Extent& matrix);

}  // namespace widelp
