#include "tasks/vertex/ties.hpp"

#include <cmath>

#include "certify/optimality.hpp"
#include "model/lot.hpp"
#include "model/restriction.hpp"
#include "strategy/way.hpp"

namespace widelp {
namespace {

/// Enough to tell which columns vanish. The simplex method finds the values.
constexpr double face_tolerance = 1e-7;

/// The face as a model of its own, in which x is feasible. Each cost draws its column to the nearer
/// bound, so there is an optimum; and the more so the nearer that is, so it is not far from x.
Model face_model(const Model& model, const Face& face, const Vector& x) {
  Model tied = Restriction(model, face.columns, x, Restriction::Rows::all).unnumbered_model();
  tied.maximize = false;
  tied.offset = 0;
  for (Index k = 0; const Index j : face.columns) {
    const double below = x[j] - model.lower[j];
    const double above = model.upper[j] - x[j];
    const double pull = 1 + lot_of(model.first_column + j);
    tied.cost[k++] = below <= above ? pull / below : -pull / above;
  }
  const Vector own = fixed_sums(
      model.comm, tied.matrix, [&](Index k) { return x[face.columns[k]]; },
      [](Index /*k*/) { return 0; });
  for (Index i = 0; i < model.rows(); ++i) {
    const bool is_loose = face.rows[i] == BasisStatus::basic;
    tied.row_lower[i] = is_loose ? std::min(tied.row_lower[i], own[i]) : own[i];
    tied.row_upper[i] = is_loose ? std::max(tied.row_upper[i], own[i]) : own[i];
  }
  tied.number_columns();
  tied.matrix.slice();
  return tied;
}

}  // namespace

void break_ties(const Model& model, Face& face, Vector& x, const Options& options,
                Control& control) {
  const Model tied = face_model(model, face, x);
  std::optional<Result> vertex;
  const Goal goal{tied, [&](Point point, std::string_view /*method*/) {
                    vertex = certify(tied, std::move(point), face_tolerance);
                    return vertex.has_value();
                  }};
  const Options plain = {.linear_solver = options.linear_solver, .tolerance = face_tolerance};
  Search search(goal, plain, control, nullptr);
  find_optimum(search);
  if (!vertex) return;

  Face left = find_face(tied, *vertex);
  for (const auto& [k, bound] : left.strays) vertex->x[k] = bound;
  for (Index k = 0; k < tied.local_columns(); ++k) x[face.columns[k]] = vertex->x[k];
  for (Index& k : left.columns) k = face.columns[k];
  face.columns = std::move(left.columns);
  for (Index i = 0; i < model.rows(); ++i) {
    if (face.rows[i] == BasisStatus::basic) face.rows[i] = left.rows[i];
  }
}

}  // namespace widelp
