#pragma once

#include <span>
#include <vector>

#include "model/restriction.hpp"
#include "model/standard_form.hpp"

namespace widelp {

/// How far a column of the GUB set can move: its own box and the GUB set's total both limit that.
double gub_range(const Model& model, Index set);

/// The middle of the part of a box, `range` wide, that lies next to a bound.
inline double middle(double lower, double upper, double range) {
  const double half = std::min(upper - lower, range) / 2;
  if (lower == -infinity && upper == infinity) return 0;
  return std::abs(lower) <= std::abs(upper) ? lower + half : upper - half;
}

/// Sorts a model's columns into those that multipliers y plainly decide and the few that they leave
/// undecided. Each row has a *trust radius*, by which its multiplier is in doubt, and a column's
/// radius is what that makes of its reduced cost: ‖radii ∘ a_j‖. Costs and multipliers are those of
/// the minimization. Only functions that say so are collective.
class Screen {
 public:
  /// The model must outlive this.
  explicit Screen(const Model& model);

  /// Collective. Each is a pass over A.
  void set_radii(const Vector& radii);
  void price(std::span<const double> y);

  /// Sets x as Newton's method does: a column crosses its box as its reduced cost, less that of its
  /// GUB set, crosses its radius. Loose columns without a box stay where they are.
  void respond(Vector& x) const;

  /// The columns that could leave their place in x if their reduced costs changed by `span`
  /// radii, in order. In a GUB set it takes two.
  [[nodiscard]] std::vector<Index> undecided_columns(const Vector& x, double span) const;

  /// The multipliers of the GUB sets that suit x best.
  [[nodiscard]] Vector gub_multipliers(const Vector& x) const;

  /// The nearest to `multiplier` at which no column of the GUB set gains by leaving its place in x,
  /// other than those listed.
  [[nodiscard]] double nearest_multiplier(Index set, double multiplier, const Vector& x,
                                          std::span<const Index> except) const;

  /// Collective. Whether any column gains by leaving its place in x, other than those listed.
  [[nodiscard]] bool is_violated(const Vector& x, std::span<const double> gub_multipliers,
                                 std::span<const Index> except, double tolerance) const;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Vector& row_radii() const { return row_radii_; }
  [[nodiscard]] double reduced_cost(Index j) const { return reduced_[j]; }
  [[nodiscard]] double range(Index set) const { return ranges_[set]; }
  [[nodiscard]] double radius(Index j) const { return radii_[j]; }
  /// A typical column's range times its radius.
  [[nodiscard]] double typical_stake() const { return typical_stake_; }
  /// Whether a loose column has two bounds, and not so far apart as to stand for "no limit".
  [[nodiscard]] bool has_box(Index j) const {
    constexpr double widest_box = 1e6;
    return (model_.upper[j] - model_.lower[j]) * radius(j) <= widest_box * typical_stake_;
  }

 private:
  /// Over a GUB set, the greatest reduced cost of a column that can fall, and the least of one that
  /// can rise. The GUB set is optimal if the first is not the greater. `margins` moves each cost
  /// against that by so many `times` its radius.
  struct Margins {
    double falling = 0;
    double rising = 0;
  };

  [[nodiscard]] Margins margins(Range set, const Vector& x, double times) const;

  const Model& model_;
  Vector ranges_;  // By GUB set.
  Vector row_radii_;
  Vector radii_;
  double typical_stake_ = 1;
  Vector reduced_;
};

}  // namespace widelp
