#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "model/column_matrix.hpp"
#include "parallel/communicator.hpp"

namespace widelp {

/// A sparse square matrix B whose diagonal dominates in some units, of which every rank has a copy.
/// It is solved by PETSc's GMRES with an incomplete factor. The functions are collective.
class SquareSystem {
 public:
  SquareSystem(Communicator comm, const std::vector<std::vector<Entry>>& columns);
  ~SquareSystem();
  SquareSystem(const SquareSystem&) = delete;
  SquareSystem& operator=(const SquareSystem&) = delete;

  /// Improves x until the residual of B x = rhs has fallen to `share` of what it was, or to the
  /// level of rounding. False if it stops falling before. `poll` is called several times a second.
  bool solve(std::span<const double> rhs, std::span<double> x, double share,
             const std::function<void()>& poll);
  /// The same for Bᵀ.
  bool solve_transposed(std::span<const double> rhs, std::span<double> x, double share,
                        const std::function<void()>& poll);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace widelp
