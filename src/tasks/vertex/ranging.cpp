#include "tasks/vertex/ranging.hpp"

#include "model/row_copy.hpp"
#include "model/standard_form.hpp"
#include "tasks/vertex/gathered_basis.hpp"

namespace widelp {
namespace {

constexpr double least_rate = 1e-9;  // An entry of the tableau below this is rounding.
constexpr Index solves_between_polls = 32;

/// How far a number may move, as two distances.
struct Leeway {
  double down = infinity;
  double up = infinity;

  /// Something that falls at this rate while the number rises has this much `room` to fall.
  void limit(double room, double rate) {
    if (std::abs(rate) < least_rate) return;
    double& distance = rate > 0 ? up : down;
    distance = std::min(distance, std::max(room, 0.0) / std::abs(rate));
  }

  /// The same for a nonbasic variable's reduced cost, as in a minimization.
  void keep_optimal(BasisStatus status, double reduced_cost, double rate) {
    if (status == BasisStatus::basic) return;
    if (status != BasisStatus::upper) limit(reduced_cost, rate);
    if (status != BasisStatus::lower) limit(-reduced_cost, -rate);
  }
};

/// Collective. The least over the ranks.
void take_least(const Communicator& comm, std::vector<Leeway>& leeways) {
  Vector negated;
  for (const auto& [down, up] : leeways) negated.insert(negated.end(), {-down, -up});
  comm.max_each(negated);
  for (std::size_t k = 0; k < leeways.size(); ++k)
    leeways[k] = {-negated[2 * k], -negated[2 * k + 1]};
}

/// Of the cost, as in a minimization, of the column in each position of the basis.
std::vector<Leeway> basic_cost_leeways(const Model& model, const Result& vertex, const Basis& basis,
                                       GatheredBasis& gathered, const std::function<void()>& poll) {
  const Index n = model.local_columns();
  RowCopy rows(model.matrix);
  std::vector<Leeway> leeways(model.rows());
  for (Index p = 0; p < model.rows(); ++p) {
    if (p % solves_between_polls == 0) poll();
    if (gathered.factor.basic()[p] >= gathered.matrix.columns()) continue;
    for (const auto& [k, rate] : rows.tableau_row(gathered.factor.row(p))) {
      if (k < n && model.lower[k] < model.upper[k]) {
        leeways[p].keep_optimal(basis.columns[k], model.sense() * vertex.reduced_costs[k], rate);
      } else if (k >= n && model.row_lower[k - n] < model.row_upper[k - n]) {
        leeways[p].keep_optimal(basis.rows[k - n], model.sense() * vertex.row_duals[k - n], rate);
      }
    }
  }
  take_least(model.comm, leeways);
  return leeways;
}

/// Of the activity of each nonbasic row. The ranks take the rows in turn.
std::vector<Leeway> activity_leeways(const Model& model, const Result& vertex, const Basis& basis,
                                     GatheredBasis& gathered, const std::function<void()>& poll) {
  Vector own_values;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (basis.columns[j] == BasisStatus::basic) own_values.push_back(vertex.x[j]);
  }
  const Vector values = model.comm.gather_joined<double>(own_values);
  const Index columns = gathered.matrix.columns();
  std::vector<Leeway> leeways(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (i % solves_between_polls == 0) poll();
    if (i % model.comm.size() != model.comm.rank() || basis.rows[i] == BasisStatus::basic) continue;
    for (const auto& [p, rate] : gathered.factor.column(columns + i)) {
      const Index k = gathered.factor.basic()[p];
      const Index row = k - columns;
      const double value = row < 0 ? values[k] : vertex.row_activities[row];
      leeways[i].limit(value - (row < 0 ? gathered.columns[k].lower : model.row_lower[row]), rate);
      leeways[i].limit((row < 0 ? gathered.columns[k].upper : model.row_upper[row]) - value, -rate);
    }
  }
  take_least(model.comm, leeways);
  return leeways;
}

/// A side that moves alone does not pass the row's other one. Those of an equation move together.
std::pair<double, double> side_range(BasisStatus status, double lower, double upper,
                                     double activity, Leeway leeway) {
  if (std::isinf(lower) && std::isinf(upper)) return {-infinity, infinity};
  if (status == BasisStatus::basic) {
    if (lower == upper) return {lower, upper};
    return activity - lower <= upper - activity ? std::pair(-infinity, std::max(activity, lower))
                                                : std::pair(std::min(activity, upper), infinity);
  }
  const double side = bound_of(status, lower, upper);
  if (lower == upper) return {side - leeway.down, side + leeway.up};
  return status == BasisStatus::lower
             ? std::pair(side - leeway.down, std::min(side + leeway.up, upper))
             : std::pair(std::max(side - leeway.down, lower), side + leeway.up);
}

}  // namespace

bool is_nonsingular(const Model& model, const Basis& basis) {
  return !GatheredBasis(model, basis, false).is_singular;
}

Ranging find_ranging(const Model& model, const Result& vertex, const Basis& basis,
                     const std::function<void()>& poll) {
  require_memory(model.comm, sizeof(Entry) * to_double(model.matrix.nonzeros()),
                 "a copy of the matrix by rows");
  GatheredBasis gathered(model, basis, true);
  if (gathered.is_singular) throw Error(Error::Kind::input, "the basis is singular");

  std::vector<Leeway> costs(model.local_columns());
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.lower[j] < model.upper[j])
      costs[j].keep_optimal(basis.columns[j], model.sense() * vertex.reduced_costs[j], -1);
  }
  const std::vector<Leeway> basic = basic_cost_leeways(model, vertex, basis, gathered, poll);
  for (Index p = 0; p < model.rows(); ++p) {
    const Index k = gathered.factor.basic()[p];
    if (k >= gathered.matrix.columns()) continue;
    const Index j = gathered.columns[k].number - model.first_column;
    if (j >= 0 && j < model.local_columns()) costs[j] = basic[p];
  }
  Ranging ranging;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.maximize) std::swap(costs[j].down, costs[j].up);
    ranging.cost_lower.push_back(model.cost[j] - costs[j].down);
    ranging.cost_upper.push_back(model.cost[j] + costs[j].up);
  }
  const std::vector<Leeway> sides = activity_leeways(model, vertex, basis, gathered, poll);
  for (Index i = 0; i < model.rows(); ++i) {
    const auto [lower, upper] = side_range(basis.rows[i], model.row_lower[i], model.row_upper[i],
                                           vertex.row_activities[i], sides[i]);
    ranging.side_lower.push_back(lower);
    ranging.side_upper.push_back(upper);
  }
  return ranging;
}

}  // namespace widelp
