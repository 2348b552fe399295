#pragma once

#include <memory>

#include "normal/cost_estimate.hpp"

namespace widelp {

/// The `sparse` back end: CHOLMOD on every rank.
class SparseCholesky : public Factorization {
 public:
  struct Analysis {
    Estimate estimate;
    FactorSize size;
  };

  /// Extends the analysis to the present version of the matrix. False if that differs so much that
  /// this must be made afresh. Collective.
  [[nodiscard]] virtual bool follow() = 0;

  [[nodiscard]] virtual Analysis analysis() const = 0;
};

/// Whether this build has CHOLMOD.
bool has_sparse_cholesky();

/// Orders the matrix and finds the size of its factor, but does not allocate it. `uses` is the
/// number of factorizations expected. Collective.
std::unique_ptr<SparseCholesky> make_sparse_cholesky(const NormalMatrix& matrix, double uses);

}  // namespace widelp
