#pragma once

#include <memory>

#include "normal/blocks/layout.hpp"
#include "normal/factorization.hpp"

namespace widelp {

class MovedColumns;
class OwnMatrix;

/// The `blocks` back end: each rank eliminates its own blocks, and all factor the summed border.
/// It serves one version of the matrix.
class BlockCholesky : public Factorization {
 public:
  [[nodiscard]] virtual Estimate estimate() const = 0;

  // For a caller that keeps its vectors by the nodes of `own_matrix`, and updates that itself.
  [[nodiscard]] virtual OwnMatrix& own_matrix() = 0;
  [[nodiscard]] virtual const MovedColumns& moved_columns() const = 0;
  [[nodiscard]] virtual bool factor_own() = 0;
  virtual void solve_own(std::span<const double> rhs, std::span<double> d) = 0;
};

/// The cost and memory of `make_block_cholesky` itself, the cutting of blocks aside.
Factorization::Estimate estimate_block_analysis(const NormalMatrix& matrix, const Layout& layout);

/// Moves the columns and orders the blocks, but allocates no factor. `layout` has its owners, and
/// `uses` is the number of factorizations expected. It needs CHOLMOD. Collective.
std::unique_ptr<BlockCholesky> make_block_cholesky(const NormalMatrix& matrix, const Layout& layout,
                                                   double uses);

/// The same for blocks that are on their ranks already. It has no `moved_columns`, and serves only
/// a caller that works by nodes. `poller` must outlive it.
std::unique_ptr<BlockCholesky> make_block_cholesky(Poller& poller, OwnMatrix own, double uses);

}  // namespace widelp
