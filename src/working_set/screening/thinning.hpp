#pragma once

#include "model/derived_model.hpp"

namespace widelp {

/// Collective. A model of one in `stride` of the GUB sets and boxed loose columns, and of the few
/// other loose columns all. Each row's sides shrink by the share of its columns' range that is
/// left, so the multipliers stay about the same, and rows that depend on others stay consistent.
Model thinned(const Model& model, Index stride);

/// Collective. A relaxation with about the same multipliers, since each nested row bears on only a
/// few columns. `model` must outlive it.
DerivedModel without_nested_rows(const Model& model);

/// Collective. The GUB sets and loose columns of all ranks.
inline Index count_units(const Model& model) {
  return model.comm.sum(model.gub.size() + model.local_columns() - model.gub.first_loose());
}

}  // namespace widelp
