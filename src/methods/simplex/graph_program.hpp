// The primal simplex method on one rank, for columns with at most two entries.
#pragma once

#include "methods/simplex/graph_basis.hpp"

namespace widelp {

/// min costᵀx,  A x = sides,  lower ≤ x ≤ upper,  where lower ≤ 0 ≤ upper. It starts from x = 0 and
/// an artificial column for each row. Those cost a high price until the rows are met without them.
class GraphProgram {
 public:
  struct Column {
    Edge edge;
    double lower;
    double upper;
  };
  enum class End { optimal, infeasible, unbounded, unfinished };

  /// The price counts from the multipliers `y`. The better those are, the fewer pivots follow.
  GraphProgram(Vector sides, const Vector& y);
  GraphProgram(const GraphProgram&) = delete;
  GraphProgram& operator=(const GraphProgram&) = delete;

  void add(const Column& column);
  /// Pivots on from the last basis, until no reduced cost gains more than `tolerance`. An
  /// `infeasible` end is no proof: the price may have been too low.
  End optimize(double tolerance, Index most_pivots);

  /// Of the added columns.
  [[nodiscard]] Vector values() const;
  [[nodiscard]] std::span<const double> multipliers() const {
    return basis_.multipliers().first(sides_.size());
  }
  /// Of the sides, by the artificial columns.
  [[nodiscard]] double unmet_share() const;
  [[nodiscard]] Index pivots() const { return pivots_; }

 private:
  struct Level {
    double value;
    double lower;
    double upper;
  };
  /// 1 if a column is nonbasic and has room that way, and else 0.
  struct Ways {
    float up = 0;
    float down = 0;
  };

  End pivot_until(double tolerance, Index last_pivot);
  std::int32_t choose_entering(double tolerance);
  bool pivot(std::int32_t entering);
  void make_nonbasic(std::int32_t k, double value);
  void perturb_basic_values();
  void renew_basic_values();
  [[nodiscard]] double reduced_cost(std::int32_t k) const;
  [[nodiscard]] std::span<const Level> artificial_levels() const {
    return std::span(levels_).first(sides_.size());
  }

  Vector sides_;
  std::vector<Edge> edges_;  // The artificial ones come first.
  std::vector<Level> levels_;
  std::vector<Ways> ways_;
  GraphBasis basis_;
  bool is_feasible_ = false;
  std::int32_t next_priced_ = 0;
  Index pivots_ = 0;
};

}  // namespace widelp
