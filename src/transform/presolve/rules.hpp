// The presolve rules, each of which records how it is undone. None is collective unless it says so.
#pragma once

#include "transform/presolve/reduction.hpp"

namespace widelp {

// These are applied to each line that has changed.

/// Redundant, forcing and singleton rows, and redundant sides. `reach` is of all ranks' entries.
/// Returns whether the row has gone.
bool settle_row(Reduction& r, Id i, const RowReach& reach);

/// Fixed, empty and dominated columns. Returns whether the column has gone, as do the next two.
bool settle_column(Reduction& r, Id j, const Locks& locks);
bool substitute_column(Reduction& r, Id j, const Locks& locks);
bool substitute_doubleton(Reduction& r, Id i);

/// If singleton column j can become the slack of its row. Without a `reach`, only if it is free or
/// has no cost.
std::optional<step::Slack> as_slack(const Reduction& r, Id j, const RowReach* reach);
/// For a shared row, all ranks must call it.
void absorb_slack(Reduction& r, step::Slack slack);

// These take a pass over all that is left.

void merge_parallel_rows(Reduction& r);  ///< Collective.
void merge_parallel_columns(Reduction& r);
void apply_dual_bounds(Reduction& r);
void sparsify(Reduction& r);

// Collective, for a model that is not gathered.

/// Gives each row that has entries on one rank alone to that rank. The others are shared.
void share_rows(Reduction& r);
/// Brings the sides of the shared rows up to date, and returns their reaches.
std::vector<RowReach> survey_shared_rows(Reduction& r);
/// Returns whether a rule has changed any.
bool settle_shared_rows(Reduction& r);

}  // namespace widelp
