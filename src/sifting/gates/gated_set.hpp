#pragma once

#include "model/derived_model.hpp"
#include "sifting/gates/gates.hpp"

namespace widelp {

/// A working set of columns and of rows: some gated columns with their gates, and all that is not
/// gated. The other columns rest, and their gates have no multiplier.
///
/// A column that is left out queues at each of its ordinary rows, by the change in that row's
/// multiplier that would make it gain. That order does not depend on the multiplier itself, so the
/// choice is sound even where it is far off. Every function is collective.
class GatedSet {
 public:
  /// The model must outlive this. `start` may be null.
  GatedSet(const Model& model, const Gates& gates, const Point* start);

  /// The maps hold until the next call.
  [[nodiscard]] DerivedModel model();

  /// Whether a column that is left out would gain by more than `noise`, relative to its cost, at
  /// this point of the last model. If so, the set grows, most at the rows of such columns.
  bool widens_for(const Point& of_set, double noise);

  /// The share of the gated columns that are in the set.
  [[nodiscard]] double share() const;

 private:
  template <class Visit>
  void for_each_queue(Index j, Visit visit) const;
  [[nodiscard]] Vector losses(const Vector& y) const;
  void admit(const Vector& losses, std::span<const std::int32_t> quotas);
  [[nodiscard]] Vector source_duals(const Vector& y) const;
  [[nodiscard]] Point restore(const Point& of_set) const;
  [[nodiscard]] Point derive(const Point& point) const;

  const Model& source_;
  Index gated_columns_;                 // On all ranks.
  std::vector<Index> left_out_;         // Increasing.
  std::vector<std::int32_t> ordinary_;  // By row: its number among those that are no gate, or −1.
  std::vector<std::int32_t> admitted_;  // By queue, so far.
  std::vector<Index> columns_;          // Those of the last model, like the next.
  std::vector<std::int32_t> rows_;
};

}  // namespace widelp
