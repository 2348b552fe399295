#include "tasks/rounding.hpp"

#include "certify/accurate_sums.hpp"
#include "certify/optimality.hpp"
#include "normal/lattice.hpp"

namespace widelp {
namespace {

constexpr Index most_terms = 1'000'000;  // Every rank holds them.
// Shares of the terms' magnitudes: what rounding may explain, and what no new rounding reaches.
constexpr double rounding_share = 0x1p-40;
constexpr double remote_share = 0x1p-20;

class Rounding {
 public:
  Rounding(const Model& model, Point& point, double tolerance)
      : model_(model),
        point_(point),
        tolerance_(tolerance),
        products_(accurate_products(model, point.x)),
        gap_share_(tolerance * (1 + std::abs(products_.back().value())) /
                   to_double(1 + model.rows())) {}

  /// The unknowns are the columns inside their bounds, and each row is an equation.
  void round_values() {
    RoundedSystem system;
    for (Index i = 0; i < model_.rows(); ++i) {
      const double below = products_[i].minus(model_.row_lower[i]);
      const double above = -products_[i].minus(model_.row_upper[i]);
      const double bound = below <= above ? model_.row_lower[i] : model_.row_upper[i];
      system.equations.push_back(equation(products_[i].minus(bound), std::min(below, above),
                                          products_[i].magnitude, bound, point_.y[i]));
    }
    const Vector& x = point_.x;
    const auto room = [&](Index j) {
      return std::min({x[j] - model_.lower[j], model_.upper[j] - x[j], std::abs(x[j])});
    };
    const std::vector<Index> inner = columns_where([&](Index j) { return room(j) > 0; });
    const Index first = model_.comm.sum_below(std::ssize(inner));
    for (const Index j : inner) {
      const auto k = narrow<std::int32_t>(first + std::ssize(system.unknowns));
      model_.matrix.for_each_entry(j, [&](Index i, double a) {
        system.terms.push_back({narrow<std::int32_t>(i), k, a});
      });
      system.unknowns.push_back({x[j], room(j)});
    }
    join(system.unknowns);
    fit(system);
    for (Index k = first; const Index j : inner) point_.x[j] = system.unknowns[k++].value;
  }

  /// The unknowns are the rows' multipliers, and each column of next to no reduced cost is an
  /// equation.
  void round_multipliers() {
    const auto reduced_cost = [&](Index j) {
      return accurate_reduced_cost(model_.matrix, j, model_.cost[j], point_.y);
    };
    const std::vector<Index> priced_out = columns_where([&](Index j) {
      const AccurateSum d = reduced_cost(j);
      return model_.lower[j] < model_.upper[j] && std::abs(d.value()) < remote_share * d.magnitude;
    });
    RoundedSystem system;
    const Index first = model_.comm.sum_below(std::ssize(priced_out));
    for (const Index j : priced_out) {
      const auto e = narrow<std::int32_t>(first + std::ssize(system.equations));
      model_.matrix.for_each_entry(j, [&](Index i, double a) {
        system.terms.push_back({e, narrow<std::int32_t>(i), -a});
      });
      const AccurateSum d = reduced_cost(j);
      const double distance = point_.x[j] - clip(0, model_.lower[j], model_.upper[j]);
      system.equations.push_back(
          equation(d.value(), std::abs(d.value()), d.magnitude, model_.cost[j], distance));
    }
    for (const double y : point_.y) system.unknowns.push_back({y, std::abs(y)});
    join(system.equations);
    fit(system);
    for (Index i = 0; i < model_.rows(); ++i) point_.y[i] = system.unknowns[i].value;
  }

 private:
  /// One with some slack need only keep its sign. The residual, times `weight`, is part of the gap.
  RoundedSystem::Equation equation(double residual, double slack, double magnitude, double side,
                                   double weight) {
    const double scale = 1 + std::abs(side);
    const double allowance = tolerance_ * scale + rounding_allowance(magnitude, scale);
    const double noise = tolerance_ * scale + rounding_share * magnitude;
    if (slack > noise || std::isinf(side)) return {0, slack};
    is_exact_ &= slack >= -noise;
    return {residual, std::min(allowance, gap_share_ / std::abs(weight))};
  }

  /// None if all ranks' are too many.
  [[nodiscard]] std::vector<Index> columns_where(const std::function<bool(Index)>& holds) const {
    std::vector<Index> columns;
    Index terms = 0;
    for (Index j = 0; j < model_.local_columns() && terms <= most_terms; ++j) {
      if (!holds(j)) continue;
      columns.push_back(j);
      terms += 1 + model_.matrix.length(j);
    }
    if (model_.comm.sum(terms) > most_terms) columns.clear();
    return columns;
  }

  template <class Item>
  void join(std::vector<Item>& own) const {
    own = model_.comm.gather_joined<Item>(own);
  }

  void fit(RoundedSystem& system) const {
    join(system.terms);
    if (model_.comm.all(is_exact_)) fit_doubles(system);
  }

  const Model& model_;
  Point& point_;
  double tolerance_;
  std::vector<AccurateSum> products_;
  double gap_share_;  // Of each equation.
  bool is_exact_ = true;
};

}  // namespace

Point rounded_anew(const Model& model, Point point, double tolerance) {
  if (model.is_spread() || model.row_space.is_split) return point;
  Rounding rounding(model, point, tolerance);
  rounding.round_values();
  rounding.round_multipliers();
  return point;
}

}  // namespace widelp
