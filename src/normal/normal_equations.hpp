#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "model/column_block.hpp"

namespace widelp {

struct NormalSettings {
  LinearSolver solver = LinearSolver::automatic;
  /// What the caller expects of its systems. It guides the automatic choice, never the answer.
  /// Interior methods have extreme weights and several right-hand sides for each update; Newton's
  /// method has weights of 0 or 1, most of them 0, and one right-hand side.
  bool extreme_weights = true;
  /// Called on all ranks several times in each second of work, with the same estimate of the
  /// seconds for which the next piece cannot be stopped. It may throw `Stopped`, on all ranks. The
  /// equations stay usable.
  std::function<void(double seconds)> before_work;
  /// Called on all ranks after the first solve, and after each whose back end is not the last
  /// one's.
  std::function<void(std::string_view back_end)> on_back_end;
};

/// The system that every method spends its time on:
///
///     (A D Aᵀ + Δ) d = r,     A D Aᵀ = Σ over ranks of A_k D_k A_kᵀ,
///
/// with diagonal D ≥ 0 and Δ ≥ 0. Every function is collective. Dependent or empty rows and extreme
/// D are no error: the matrix is regularized as far as its factorization needs, and the solution
/// refined against the true one.
class Equations {
 public:
  struct Outcome {
    double residual = 0;  ///< ‖r − (A D Aᵀ + Δ) d‖ / ‖r‖.
    Index iterations = 0;
  };

  virtual ~Equations() = default;

  /// Sets D, one weight for each local column, and Δ. Both are copied.
  virtual void update(std::span<const double> weights, std::span<const double> shifts) = 0;

  /// Aims at a relative residual of `tolerance`, and returns its best d if that is out of reach.
  /// With `tolerance` ≥ 1 a factorization is applied once and the residual is not computed.
  virtual Outcome solve(std::span<const double> rhs, std::span<double> d, double tolerance) = 0;

  /// The same for a caller that checks d itself: a factorization in double precision is applied
  /// once and trusted, and `tolerance` binds only the cheaper ways to solve.
  virtual void solve_trusting(std::span<const double> rhs, std::span<double> d,
                              double tolerance) = 0;

  /// Gives up memory that the next update would overwrite. A solve before that factors again.
  virtual void release_memory() = 0;

  /// The estimated cost of the last update and its solves, in passes over one non-zero of a
  /// matrix on each rank. It comes from sizes and counts, never from a clock.
  [[nodiscard]] virtual double work() const = 0;
};

class BlockCholesky;

/// With all rows on every rank, and any back end. d is bit-identical on all ranks.
class NormalEquations final : public Equations {
 public:
  /// `matrix` must outlive this. Columns may be appended to it between updates.
  NormalEquations(Communicator comm, const ColumnBlock& matrix, NormalSettings settings);
  ~NormalEquations() override;
  NormalEquations(const NormalEquations&) = delete;
  NormalEquations& operator=(const NormalEquations&) = delete;

  void update(std::span<const double> weights, std::span<const double> shifts) override;
  void update(std::span<const double> weights, double shift);
  Outcome solve(std::span<const double> rhs, std::span<double> d, double tolerance) override;
  void solve_trusting(std::span<const double> rhs, std::span<double> d, double tolerance) override;
  void release_memory() override;
  [[nodiscard]] double work() const override;

  /// The back end of the last solve: one of `built_in_back_ends`.
  [[nodiscard]] std::string_view back_end() const;

  /// For the interior method on all the columns, before the first update: about the least that a
  /// factor and its solves can cost. This orders nothing.
  double least_cost();
  /// After that: about what they will cost, or infinity if no factor fits. Beyond `bearable`, no
  /// better order is sought yet.
  double foresee(double bearable = infinity);
  /// After that: chooses the back end, and returns it if it is `blocks`. This must outlive the
  /// result.
  std::shared_ptr<BlockCholesky> plan_blocks();

 private:
  class State;
  std::unique_ptr<State> state_;
  const ColumnBlock& matrix_;
};

/// The names of the back ends that this build has.
std::vector<std::string_view> built_in_back_ends();

}  // namespace widelp
