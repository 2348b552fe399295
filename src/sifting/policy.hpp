#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// Collective. Whether each row has one side, and each of some columns starts at zero and moves at
/// most one row towards its side. That row is the column's *home*.
bool sample_is_leontief(const Model& model);

/// For each row of a Leontief model, one of the columns whose home it is, or its slack. Every rank
/// holds a copy of these m columns. Costs and multipliers are those of a minimization.
class Policy {
 public:
  /// `model` must outlive this.
  explicit Policy(const Model& model);

  struct Change {
    Index rows = 0;
    double violation = 0;  ///< The largest among the new columns, relative to the cost.
  };
  /// Collective. Gives each row its column of least reduced cost for a unit of that row, if it has
  /// none yet or that gains more than `tolerance`. Nothing if a row is left without. Columns that
  /// feed no row, or several, are passed over.
  std::optional<Change> improve(std::span<const double> y, double tolerance);

  [[nodiscard]] const std::vector<std::vector<Entry>>& columns() const { return entries_; }
  [[nodiscard]] const Vector& costs() const { return costs_; }
  [[nodiscard]] const Vector& sides() const { return sides_; }

  /// x for the local columns, within their bounds, from a value for each row's column.
  [[nodiscard]] Vector to_columns(std::span<const double> values) const;

 private:
  struct Candidates;
  [[nodiscard]] Candidates price(std::span<const double> y, double cutoff) const;
  Change adopt(const Candidates& own);

  const Model& model_;
  Vector sides_;
  Vector signs_;                // Of the direction in which each row is fed.
  std::vector<Index> columns_;  // Global numbers.
  Vector costs_;
  std::vector<std::vector<Entry>> entries_;
};

}  // namespace widelp
