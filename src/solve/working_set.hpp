#pragma once

#include "methods/newton/newton.hpp"
#include "solve/pricing.hpp"

namespace widelp {

/// A standard form with some of a model's columns, grown by pricing the others. Each column stays
/// on the rank that owns it. All functions but the accessors are collective.
class WorkingSet final : public ColumnSource {
 public:
  /// Holds the slacks, the local `columns`, and the columns that have no bound to rest at.
  /// The pricer forgets any earlier set.
  WorkingSet(const Model& model, const Scaling& scaling, Pricer& pricer,
             std::vector<Index> columns);

  [[nodiscard]] const Formulation& formulation() const { return formulation_; }
  [[nodiscard]] const StandardForm& form() const { return formulation_.form(); }
  /// The model's columns in the set, on all ranks.
  [[nodiscard]] Index size() const { return size_; }

  /// Adds the `count` best columns at `y`, as far as they score below `limit`. Returns how many
  /// of them are violated.
  Index add_best(std::span<const double> y, Index count, double limit = infinity,
                 bool among_all = false);

  Index add_violated(std::span<const double> y) override;
  [[nodiscard]] double work() const override;

  /// False if `y` is so near the last point priced that no column outside can be violated.
  [[nodiscard]] bool may_lack_columns(std::span<const double> y) const;

 private:
  Pricer::Offer price(std::span<const double> y, Index count, double limit, bool among_all = false);
  void include(std::span<const Index> columns);

  Formulation formulation_;
  Pricer& pricer_;
  Index size_ = 0;
  Vector priced_y_;
  double margin_ = 0;  // At `priced_y_`, no column outside scores less.
};

}  // namespace widelp
