#include "transform/presolve/postsolve.hpp"

#include <cmath>

namespace widelp {
namespace {

/// The multipliers are those of the minimization, whatever the model's sense.
class Restoration {
 public:
  Restoration(const Postsolve& maps, const Point& reduced, double cost_weight)
      : x(maps.fixed_x),
        y(maps.model.rows()),
        maps_(maps),
        comm_(maps.model.comm),
        cost_weight_(cost_weight) {
    Vector kept_y(maps.kept_rows.size());
    for (std::size_t k = 0; k < kept_y.size(); ++k) {
      const Interval sides = maps.kept_rows[k].sides;
      y[maps.kept_rows[k].row] = kept_y[k] =
          clip(maps.model.sense() * reduced.y[k], sides.upper < infinity ? -infinity : 0,
               sides.lower > -infinity ? infinity : 0);
    }
    spread_over_columns(reduced.x, x);
    const RowSpace& space = maps.row_space;
    const Vector dense_x = space.dense_column_values(comm_, reduced.x);
    std::ranges::copy_backward(dense_x, x.end());
    activities_.resize(y.size());
    reduced_costs_.resize(x.size());
    terms_.resize(x.size());
    if (!maps.matrix) return;

    Vector products(reduced.x.size());
    maps.matrix->multiply_transposed(kept_y, products);
    for (std::size_t k = 0; k < products.size(); ++k) products[k] = maps.costs[k] - products[k];
    spread_over_columns(products, reduced_costs_);
    products.assign(kept_y.size(), 0);
    maps.matrix->add_product(reduced.x, products);
    space.dense_column_pieces.add_product(dense_x, products);
    comm_.sum_each(space.linking(products));
    for (std::size_t k = 0; k < products.size(); ++k)
      activities_[maps.kept_rows[k].row] = products[k] + maps.kept_rows[k].shift;
  }

  void undo_steps() {
    for (Index k = maps_.steps.size() - 1; k >= 0; --k) std::visit(*this, maps_.steps[k]);
  }

  void operator()(const step::PricedColumn& s) {
    reduced_costs_[s.column] = cost_weight_ * s.cost;
    for (const auto [i, a] : maps_[s.entries]) charge(s.column, a * y[i]);
  }

  void operator()(const step::SummedRow& s) {
    const double activity = s.shift + product(s.entries, x);
    activities_[s.row] = s.is_shared ? comm_.sum(activity) : activity;
  }

  void operator()(const step::Pin& s) {
    const double change = reduced_costs_[s.column] / s.coefficient;
    if (!(s.side * change > 0)) return;
    y[s.row] += change;
    reduced_costs_[s.column] = 0;
    if (s.other >= 0) charge(s.other, s.other_coefficient * change);
  }

  // The least multiplier that leaves all reduced costs right. Multipliers can grow along a chain of
  // rows until their rounding errors exceed the costs: a margin keeps those on the right side.
  void operator()(const step::ForcingRow& s) {
    constexpr double margin = 1e-13;  // Of the terms of a reduced cost, if they are above the next.
    constexpr double large_terms = 1e4;
    double size = 0;
    for (const auto [j, a] : maps_[s.entries]) {
      const double doubt = terms_[j] > large_terms ? margin * terms_[j] : 0;
      size = std::max(size, reduced_costs_[j] / (s.side * a) + doubt / std::abs(a));
    }
    y[s.row] = s.side * (s.is_shared ? comm_.max(size) : size);
    for (const auto [j, a] : maps_[s.entries]) charge(j, a * y[s.row]);
  }

  void operator()(const step::Slack& s) {
    const double rest = activities_[s.row];
    const double idle = s.bounds.nearest(0);
    const double with_idle = rest + s.coefficient * idle;
    const double wanted = s.sides.nearest(with_idle);
    const double value =
        wanted == with_idle ? idle : s.bounds.nearest((wanted - rest) / s.coefficient);
    if (s.column >= 0) x[s.column] = value;
    activities_[s.row] += s.coefficient * value;
    y[s.row] += cost_weight_ * s.multiplier;
  }

  void operator()(const step::FreeingColumn& s) {
    double distance = s.direction * x[s.column];
    for (Index k = s.sides.begin; const auto [i, a] : maps_[s.entries])
      distance = std::max(distance, s.direction * (maps_.entries[k++].value - activities_[i]) / a);
    x[s.column] = s.direction * distance;
    for (const auto [i, a] : maps_[s.entries]) activities_[i] += a * x[s.column];
  }

  void operator()(const step::Substitution& s) {
    x[s.column] = (s.side_value - product(s.row_entries, x)) / s.coefficient;
    y[s.row] = (cost_weight_ * s.cost - product(s.column_entries, y)) / s.coefficient;
  }

  void operator()(const step::ParallelRow& s) {
    if (y[s.leader] > 0 ? s.gave_lower : s.gave_upper)
      y[s.row] = std::exchange(y[s.leader], 0) / s.factor;
  }

  // The column stays as near zero as the leader's bounds allow.
  void operator()(const step::ParallelColumn& s) {
    const double sum = x[s.leader];
    const double idle = s.bounds.nearest(0);
    const double rest = sum - s.factor * idle;
    x[s.leader] = s.leader_bounds.nearest(rest);
    x[s.column] = x[s.leader] == rest ? idle : s.bounds.nearest((sum - x[s.leader]) / s.factor);
  }

  void operator()(const step::RowSum& s) { y[s.equation] += s.factor * y[s.row]; }

  void operator()(const step::Contradiction& s) {
    y[s.row] += s.multiplier;
    for (const auto [j, a] : maps_[s.entries]) charge(j, a * s.multiplier);
  }

  void operator()(const step::HandOver& s) {
    const auto share = [&](Vector& by_row) {
      Vector values;
      for (const auto [i, is_own] : maps_[s.rows]) values.push_back(is_own > 0 ? by_row[i] : 0);
      comm_.sum_each(values);
      for (Index k = 0; const Entry& entry : maps_[s.rows]) by_row[entry.row] = values[k++];
    };
    share(y);
    if (!s.is_first) share(activities_);
  }

  Vector x;
  Vector y;

 private:
  void spread_over_columns(const Vector& own, Vector& by_column) const {
    const Vector joined = maps_.is_gathered ? comm_.gather_joined<double>(own) : Vector();
    const Vector& kept = maps_.is_gathered ? joined : own;
    for (std::size_t k = 0; k < kept.size(); ++k) by_column[maps_.kept_columns[k]] = kept[k];
  }

  [[nodiscard]] double product(Range line, const Vector& values) const {
    double sum = 0;
    for (const auto [k, a] : maps_[line]) sum += a * values[k];
    return sum;
  }

  void charge(Id j, double term) {
    reduced_costs_[j] -= term;
    terms_[j] += std::abs(term);
  }

  const Postsolve& maps_;
  const Communicator& comm_;
  double cost_weight_;
  Vector activities_;
  Vector reduced_costs_;
  Vector terms_;  // The magnitude of what the steps have summed into a reduced cost.
};

}  // namespace

Range Postsolve::keep(Lines::View line, Id but) {
  const Index first = entries.size();
  for (const auto [k, a] : line) {
    if (k != but) entries.push_back({k, a});
  }
  return {first, entries.size()};
}

Point Postsolve::restore(const Point& reduced) const {
  Restoration restored(*this, reduced, 1);
  restored.undo_steps();
  Point point{std::move(restored.x), std::move(restored.y)};
  if (is_gathered) {
    const auto first = point.x.begin() + model.first_column;
    point.x = Vector(first, first + model.local_columns());
  }
  point.x.resize(model.local_columns());
  for (Index j = 0; j < model.local_columns(); ++j)
    point.x[j] = clip(point.x[j], model.lower[j], model.upper[j]);
  for (double& value : point.y) value *= model.sense();
  return point;
}

Vector Postsolve::farkas_ray() const {
  Restoration restored(*this, {}, 0);
  restored.undo_steps();
  for (double& value : restored.y) value *= model.sense();
  return std::move(restored.y);
}

Point Postsolve::derive(const Point& point) const {
  Vector x = is_gathered ? model.comm.gather_joined<double>(point.x) : point.x;
  Vector y = point.y;
  for (Index k = 0; k < steps.size(); ++k) {
    if (const auto* rows = std::get_if<step::ParallelRow>(&steps[k]))
      y[rows->leader] += rows->factor * y[rows->row];
    if (const auto* sum = std::get_if<step::RowSum>(&steps[k]))
      y[sum->equation] -= sum->factor * y[sum->row];
    if (const auto* columns = std::get_if<step::ParallelColumn>(&steps[k]))
      x[columns->leader] += columns->factor * x[columns->column];
  }
  Point reduced;
  for (Index k = own_columns.begin; k < own_columns.end; ++k)
    reduced.x.push_back(x[kept_columns[k]]);
  for (const KeptRow& kept : kept_rows)
    reduced.y.push_back(kept.is_own || row_space.is_split ? y[kept.row] : 0);
  if (!is_gathered && !row_space.is_split) model.comm.sum_each(reduced.y);
  return reduced;
}

}  // namespace widelp
