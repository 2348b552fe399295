// The presolve rules, a file of rules/ each. A rule is collective, records how it is undone, and
// returns whether it has changed anything.
#pragma once

#include "model/lot.hpp"
#include "transform/presolve/reduction.hpp"

namespace widelp {

/// Fixed, empty and dominated columns go. The same pass surveys what is left for the other rules.
void fix_columns_and_survey(Reduction& reduction);
/// The same for one column, which is added to `sums`: the rows' activities, then their magnitudes.
/// Not collective.
bool fix_column(Reduction& r, Index j, Vector& sums);

bool drop_redundant_rows(Reduction& reduction);
// `columns` must include all kept columns of such rows.
bool apply_forcing_rows(Reduction& reduction, std::span<const Index> columns);
bool apply_singleton_rows(Reduction& reduction, std::span<const Index> columns);
bool absorb_slack_columns(Reduction& reduction);

// These need a fresh survey, and take several passes.
bool follow_chains(Reduction& reduction);
bool merge_parallel_rows(Reduction& reduction);

/// Two sums of each row with random weights, which show the rows that may be multiples of others.
class RowFingerprints {
 public:
  explicit RowFingerprints(const Model& model) : model_(model), sums_(2 * model.rows()) {}
  /// Takes in local column j, in the rows that `count`.
  void add(Index j, const auto& counts) {
    const double first = lot_of(2 * (model_.first_column + j)) - 0.5;
    const double second = lot_of(2 * (model_.first_column + j) + 1) - 0.5;
    model_.matrix.for_each_entry(j, [&](Index i, double a) {
      if (!counts(i)) return;
      sums_[2 * i] += first * a;
      sums_[2 * i + 1] += second * a;
    });
  }
  /// Collective. Each with the first row that it resembles, and with no factor yet.
  std::vector<Multiple> suspects(const Communicator& comm);

 private:
  const Model& model_;
  Vector sums_;
};

}  // namespace widelp
