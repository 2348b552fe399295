#pragma once

#include "methods/algorithm.hpp"
#include "working_set/pricing.hpp"

namespace widelp {

/// A standard form with some of a model's columns, grown by pricing the others.
class SiftedColumns final : public ColumnPool {
 public:
  /// Collective. Holds the slacks, these local columns, and those that have zero inside their
  /// bounds. The pricer forgets any earlier set.
  SiftedColumns(const Model& model, const Scaling& scaling, Pricer& pricer,
                std::vector<Index> columns);

  /// A sample of the local columns that suits a cold start.
  static std::vector<Index> sample(const Model& model);
  /// Collective. Adds the columns that are cheap at the scaled multipliers of a start.
  void add_cheap(std::span<const double> y);

  [[nodiscard]] const Formulation& formulation() const { return formulation_; }
  /// The model's columns in the set, on all ranks.
  [[nodiscard]] Index size() const { return size_; }

  Index add_violated(std::span<const double> y) override;
  double add_nearest(std::span<const double> y, double noise) override;
  double add_by_row(std::span<const double> y, std::vector<Index> quotas, double cutoff) override;
  [[nodiscard]] double margin() const override { return margin_; }
  void release_memory() override { pricer_.release_memory(); }

 private:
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

/// Collective. The local columns that `x` moves noticeably off their values nearest zero.
std::vector<Index> columns_in_use(const Model& model, const Vector& x);

}  // namespace widelp
