// An elastic column has one entry: it takes up the error of its row, as in a fit, a soft constraint
// or a risk measure. A row's elastic columns and its own slack are a convex piecewise-linear cost
// on its activity, and so a concave one on its multiplier (Rockafellar's monotropic programs).
#pragma once

#include "parallel/route.hpp"
#include "transform/transpose.hpp"

namespace widelp {

inline bool is_elastic(const Model& model, Index j) { return model.matrix.length(j) == 1; }

/// A stretch of a multiplier on which the dual objective is linear. The multiplier is the sum of
/// its pieces, and at y a piece has the value y − knot, clipped to its bounds.
struct Piece {
  double slope;
  double lower;
  double upper;
  double knot;
};

/// The elastic columns of a model, each at the rank that holds its row. All is of the minimization.
class ElasticColumns {
 public:
  /// Collective. `model` must outlive this.
  ElasticColumns(const Model& model, const Transposer& rows);

  [[nodiscard]] Index count(Index i) const {
    return starts_[place_of(i) + 1] - starts_[place_of(i)];
  }
  /// Replaces `pieces` by those of a held row to which fixed columns add `activity`. Returns the
  /// dual objective's constant, or NaN if no multiplier is feasible.
  double find_pieces(Index i, double activity, std::vector<Piece>& pieces) const;
  /// Collective. Sets the elastic columns of x, which are 0, so as to meet the rows at least cost.
  void take_up_errors(Vector& x) const;

 private:
  /// A column in units of its row's activity.
  struct Term {
    double price;
    double lower;
    double upper;
    std::int32_t place;  ///< Of its row among the held ones; on the way, ~ that among the linking.
    std::int32_t arrival;  ///< −1 for the row's slack.
  };
  [[nodiscard]] Index place_of(Index i) const {
    return i < rows_[0].end ? i : i - rows_[1].begin + rows_[0].end;
  }
  /// Fills `terms_` with those of row i, cheapest first. They and its other columns add up to 0.
  /// Returns the range of the multiplier.
  std::pair<double, double> list_terms(Index i) const;

  const Model& model_;
  std::array<Range, 2> rows_;  // The held ones: local, and linking.
  std::vector<Index> columns_;
  Route route_;
  std::vector<Term> arrivals_;  // By row.
  std::vector<Index> starts_;
  mutable std::vector<Term> terms_;
};

}  // namespace widelp
