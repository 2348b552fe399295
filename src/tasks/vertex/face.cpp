#include "tasks/vertex/face.hpp"

#include <cmath>

namespace widelp {
namespace {

/// A relative distance below this is rounding, even where there is no multiplier.
constexpr double rounding_distance = 1e-12;

/// The multiplier is relative to the cost, and `weight` makes a distance relative to the rows that
/// it moves. These are the units in which an optimum is tested.
BasisStatus place_of(double value, double lower, double upper, double weight, double multiplier) {
  if (lower == upper) return multiplier >= 0 ? BasisStatus::lower : BasisStatus::upper;
  const bool near_lower = value - lower <= upper - value;
  const double distance = near_lower ? value - lower : upper - value;
  const double lean = std::max(near_lower ? multiplier : -multiplier, rounding_distance);
  if (!(distance * weight <= lean)) return BasisStatus::basic;
  return near_lower ? BasisStatus::lower : BasisStatus::upper;
}

BasisStatus at_finite_bound(BasisStatus status, double lower, double upper) {
  if (status == BasisStatus::basic) return status;
  if (std::isfinite(upper) && (status == BasisStatus::upper || std::isinf(lower)))
    return BasisStatus::upper;
  return std::isfinite(lower) ? BasisStatus::lower : BasisStatus::zero;
}

}  // namespace

Face face_of(const Model& model, const Basis& basis, Vector& x) {
  Face face{.rows = basis.rows};
  face.rows.resize(model.rows(), BasisStatus::basic);
  for (Index i = 0; i < model.rows(); ++i)
    face.rows[i] = at_finite_bound(face.rows[i], model.row_lower[i], model.row_upper[i]);
  for (Index j = 0; j < model.local_columns(); ++j) {
    const BasisStatus given = j < std::ssize(basis.columns) ? basis.columns[j]
                              : x[j] == model.upper[j]      ? BasisStatus::upper
                                                            : BasisStatus::lower;
    const BasisStatus status = at_finite_bound(given, model.lower[j], model.upper[j]);
    if (status == BasisStatus::basic) face.columns.push_back(j);
    if (status != BasisStatus::basic) x[j] = bound_of(status, model.lower[j], model.upper[j]);
  }
  return face;
}

Face find_face(const Model& model, const Result& point) {
  Face face{.rows = std::vector<BasisStatus>(model.rows())};
  Vector row_weights(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    row_weights[i] = 1 / (1 + std::abs(point.row_activities[i]));
    face.rows[i] = place_of(point.row_activities[i], model.row_lower[i], model.row_upper[i],
                            row_weights[i], model.sense() * point.row_duals[i]);
  }
  const auto weight_of = [&](const ColumnMatrix& matrix, Index j) {
    double weight = 0;
    matrix.for_each_entry(
        j, [&](Index i, double a) { weight = std::max(weight, std::abs(a) * row_weights[i]); });
    return weight;
  };
  const RowSpace& space = model.row_space;
  Vector dense_weights(space.dense_column_pieces.columns());
  for (Index k = 0; k < std::ssize(dense_weights); ++k)
    dense_weights[k] = weight_of(space.dense_column_pieces, k);
  if (space.is_split) model.comm.max_each(dense_weights);
  const auto is_inside = [x = point.x.data()](Index j, double lower, double upper) {
    return x[j] != lower && x[j] != upper;
  };
  for_each_where(model, {0, model.local_columns()}, is_inside, [&](Index j) {
    const double weight =
        j < space.dense_columns.end ? dense_weights[j] : weight_of(model.matrix, j);
    const double multiplier =
        model.sense() * point.reduced_costs[j] / (1 + std::abs(model.cost[j]));
    const BasisStatus place =
        place_of(point.x[j], model.lower[j], model.upper[j], weight, multiplier);
    if (place == BasisStatus::basic) {
      face.columns.push_back(j);
    } else {
      face.strays.emplace_back(j, bound_of(place, model.lower[j], model.upper[j]));
    }
  });
  return face;
}

}  // namespace widelp
