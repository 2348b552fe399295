#pragma once

#include <optional>

#include "working_set/screening/screen.hpp"
#include "working_set/working_set.hpp"

namespace widelp {

/// The columns that are still undecided near an estimate of the optimum, and all those of the
/// GUB rows with nested ones. The others are fixed where
/// the estimate has them. Two elastic columns for each linking row keep the restricted LP feasible,
/// and its multiplier near the estimate's. Every function is collective.
class UndecidedColumns final : public WorkingSet {
 public:
  /// The screen must outlive this. If it `is_crowded`, most columns are undecided.
  UndecidedColumns(Screen& screen, Point estimate, bool is_crowded);

  [[nodiscard]] bool is_worthwhile() const override;
  [[nodiscard]] DerivedModel restricted_lp() override;
  /// It lacks columns if an elastic one is in use, or a fixed one would gain by moving. It then
  /// takes in what is undecided at that point, and doubles its span around the estimate.
  bool grows_for(const Point& restricted, double noise) override;

  [[nodiscard]] Point restricted_estimate() const { return derive(estimate_); }
  [[nodiscard]] double typical_stake() const { return screen_.typical_stake(); }
  /// Whether the elastic columns make up for far more than `tolerance` of a linking equation.
  [[nodiscard]] bool violates_rows(const Point& restricted, double tolerance) const;

 private:
  void take_undecided(const Vector& y);
  /// What the two elastic columns of a row add up to.
  [[nodiscard]] double elasticity(const Point& restricted, Index i) const;
  [[nodiscard]] bool uses_elastic_column(const Point& restricted) const;
  [[nodiscard]] bool lacks_columns(const Point& restricted, double tolerance);
  [[nodiscard]] std::span<const Index> columns_of(const ListedGub& gub) const;
  [[nodiscard]] Point restore(const Point& restricted);
  [[nodiscard]] Point derive(const Point& point) const;

  Screen& screen_;
  const Model& source_;
  Point estimate_;
  double span_;                // Within so many radii of the estimate, a column is undecided;
  double reach_;               // and beyond so many, a multiplier makes an elastic column gain.
  Range elastic_rows_;         // Their elastic columns follow this rank's others.
  std::vector<Index> wanted_;  // The columns of the next restricted LP.
  std::optional<Restriction> restriction_;
  int restrictions_ = 0;
};

}  // namespace widelp
