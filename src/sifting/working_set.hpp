#pragma once

#include "methods/algorithm.hpp"
#include "sifting/pricing.hpp"

namespace widelp {

/// A standard form with some of a model's columns, grown by pricing the others.
class WorkingSet final : public ColumnPool {
 public:
  /// Collective. Holds the slacks, the columns that have no bound to rest at, and those that are in
  /// use or cheap at `start`; or without one, a sample and `beside_sample`. The pricer forgets any
  /// earlier set.
  WorkingSet(const Model& model, const Scaling& scaling, Pricer& pricer, const Point* start,
             std::span<const Index> beside_sample = {});

  [[nodiscard]] const Formulation& formulation() const { return formulation_; }
  /// The model's columns in the set, on all ranks.
  [[nodiscard]] Index size() const { return size_; }

  Index add_violated(std::span<const double> y) override;
  double add_nearest(std::span<const double> y, double noise) override;
  [[nodiscard]] double margin() const override { return margin_; }
  void release_memory() override { pricer_.release_memory(); }

 private:
  [[nodiscard]] Index per_row(double columns) const;
  [[nodiscard]] bool may_lack_columns(std::span<const double> y) const;
  Pricer::Offer price(std::span<const double> y, Index count, Pricer::Among among);
  void include_if(bool is_needed, const Pricer::Offer& offer);
  void include(std::span<const Index> columns);

  Formulation formulation_;
  Pricer& pricer_;
  Index size_ = 0;
  Vector priced_y_;
  double margin_ = 0;
};

/// Collective. The local columns that `x` moves noticeably off their resting values.
std::vector<Index> columns_in_use(const Model& model, const Vector& x);

}  // namespace widelp
