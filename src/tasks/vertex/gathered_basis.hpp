#pragma once

#include "model/column_mover.hpp"
#include "normal/basis_factor.hpp"
#include "normal/clp.hpp"
#include "parallel/memory.hpp"

namespace widelp {

/// The basic columns of all ranks, and their factor.
struct GatheredBasis {
  struct Column {
    Index number;  ///< Global.
    double lower;
    double upper;
  };

  /// Collective. What a rank needs to hold it.
  static double bytes_of(const Model& model, const Basis& basis) {
    Index nonzeros = 0;
    for (Index j = 0; j < model.local_columns(); ++j)
      nonzeros += basis.columns[j] == BasisStatus::basic ? model.matrix.length(j) : 0;
    return clp_entry_bytes * to_double(model.comm.sum(nonzeros));
  }

  /// Collective. The columns go to rank 0 alone unless `is_for_all`.
  GatheredBasis(const Model& model, const Basis& basis, bool is_for_all)
      : matrix(model.rows()), factor(matrix) {
    ColumnMover<Column> mover(model.comm);
    std::vector<Entry> entries;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (basis.columns[j] != BasisStatus::basic) continue;
      model.matrix.copy_column(j, entries);
      mover.add({model.first_column + j, model.lower[j], model.upper[j]}, entries);
    }
    const bool takes_part = is_for_all || model.comm.is_root();
    const double bytes = bytes_of(model, basis);
    if (bytes > trifling_bytes) require_memory(model.comm, takes_part ? bytes : 0, "the basis");
    std::vector<Index> variables;
    (is_for_all ? mover.send_to_all() : mover.send_to_root())
        .read_all([&](const Column& column, std::span<const Entry> its_entries) {
          variables.push_back(matrix.columns());
          columns.push_back(column);
          matrix.append(its_entries);
        });
    for (Index i = 0; i < model.rows(); ++i) {
      if (basis.rows[i] == BasisStatus::basic) variables.push_back(matrix.columns() + i);
    }
    is_singular = model.comm.any(takes_part && !factor.factor(std::move(variables)).empty());
  }

  std::vector<Column> columns;
  ColumnMatrix matrix;
  BasisFactor factor;
  bool is_singular = false;
};

}  // namespace widelp
