#pragma once

#include <memory>

#include "normal/factorization.hpp"

namespace widelp {

/// Whether this build has CHOLMOD.
bool has_sparse_cholesky();

struct SparseAnalysis {
  /// The `sparse` back end: CHOLMOD on every rank. It serves the version that was analyzed.
  std::unique_ptr<Factorization> factorization;
  Factorization::Estimate estimate;
  double flops = 0;
  double factor_entries = 0;
  Index long_columns = 0;  ///< How many were kept out of the factor.
};

/// A bound on the memory that the analysis itself takes on a rank.
double sparse_analysis_bytes(const NormalMatrix& matrix);

/// Orders the matrix and finds the size of its factor, but does not allocate it. `uses` is the
/// number of factorizations expected, which decides how much a better ordering may cost.
/// Collective.
SparseAnalysis analyze_sparse_cholesky(const NormalMatrix& matrix, double uses);

}  // namespace widelp
