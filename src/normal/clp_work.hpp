// Counts the work of Clp's loop from inside, and ends the loop at a limit or a budget.
#pragma once

#include <ClpDualRowSteepest.hpp>
#include <ClpEventHandler.hpp>
#include <ClpFactorization.hpp>
#include <ClpPrimalColumnSteepest.hpp>
#include <ClpSimplex.hpp>
#include <CoinIndexedVector.hpp>
#include <algorithm>
#include <cmath>
#include <exception>

#include "normal/clp.hpp"
#include "normal/cost.hpp"
#include "normal/forecast.hpp"

namespace widelp {

/// The non-zeros of a pivot's row of the tableau, and the basic values that it has changed.
struct Reach {
  double row = 0;
  double basic = 0;
};

/// Clp's own pricing for the dual method, which also counts a pivot's reach, and sees how dense the
/// rows of B⁻¹ are. The factor judges by its right-hand sides for the first hundred pivots of each
/// call, and then searches a graph for entries that are nearly all there.
class DualPricing : public ClpDualRowSteepest {
 public:
  explicit DualPricing(Reach& reach) : reach_(&reach) {}
  double updateWeights(CoinIndexedVector* row, CoinIndexedVector* spare, CoinIndexedVector* other,
                       CoinIndexedVector* column) override {
    constexpr double memory = 16;  // In pivots.
    constexpr double dense = 0.15;
    density_ += (row->getNumElements() / to_double(model_->numberRows()) - density_) / memory;
    if (density_ > dense) model_->factorization()->sparseThreshold(0);  // Until it factors again.
    reach_->row += model_->columnArray(0)->getNumElements();
    return ClpDualRowSteepest::updateWeights(row, spare, other, column);
  }
  void updatePrimalSolution(CoinIndexedVector* change, double step, double& gain) override {
    reach_->basic += change->getNumElements();
    ClpDualRowSteepest::updatePrimalSolution(change, step, gain);
  }
  [[nodiscard]] ClpDualRowPivot* clone(bool with_data) const override {
    return with_data ? new DualPricing(*this) : new DualPricing(*reach_);
  }

 private:
  Reach* reach_;
  double density_ = 0;
};

/// Likewise for the primal method, whose pivot row cannot be seen from here.
class PrimalPricing : public ClpPrimalColumnSteepest {
 public:
  explicit PrimalPricing(Reach& reach) : reach_(&reach) {}
  void updateWeights(CoinIndexedVector* column) override {
    constexpr double least_share = 0.05;  // Of the columns, in that row.
    constexpr double solves = 3;  // Of about this column's length: itself, the row and the weights.
    // As the basis fills, a row of B⁻¹ is about as dense as this column, and meets as much of A.
    const double density = column->getNumElements() / to_double(model_->numberRows());
    const double columns = model_->numberColumns();
    reach_->row += std::clamp(density * model_->getNumElements(), least_share * columns, columns);
    reach_->basic += solves * column->getNumElements();
    ClpPrimalColumnSteepest::updateWeights(column);
  }
  [[nodiscard]] ClpPrimalColumnPivot* clone(bool with_data) const override {
    return with_data ? new PrimalPricing(*this) : new PrimalPricing(*reach_);
  }

 private:
  Reach* reach_;
};

/// Adds up the work, and lets the other ranks, which wait in `follow`, join a poll.
class Heartbeat {
 public:
  Heartbeat(const Communicator& comm, const std::function<void()>& poll,
            const SmallProgram& program)
      : comm_(comm), poll_(poll), most_cost_(program.most_cost), forecast_(program.rival_cost) {}

  [[nodiscard]] double cost() const { return cost_; }

  /// On rank 0. False if Clp must stop: no exception may pass through it.
  bool beat(double cost = 0, Index pivots = 0) noexcept {
    constexpr double seconds_between_polls = 0.1;
    cost_ += cost;
    comm_.profile().work.pivots += pivots;
    if (!thrown_ && wall_seconds() >= last_ + seconds_between_polls) {
      try {
        if (comm_.any(true)) poll_();
      } catch (...) {
        thrown_ = std::current_exception();
      }
      last_ = wall_seconds();
    }
    return !thrown_ && cost_ <= most_cost_;
  }

  /// On rank 0. False if the rival would end sooner.
  bool is_promising(Index infeasibilities) {
    return forecast_.is_promising(cost_, to_double(infeasibilities));
  }

  /// On all ranks, rank 0 once it has done.
  void follow() const {
    if (thrown_) std::rethrow_exception(thrown_);
    while (comm_.any(false)) poll_();
  }

 private:
  const Communicator& comm_;
  const std::function<void()>& poll_;
  double most_cost_;
  Forecast forecast_;
  double cost_ = 0;
  double last_ = wall_seconds();
  std::exception_ptr thrown_;
};

class PollingHandler : public ClpEventHandler {
 public:
  PollingHandler(Heartbeat& heartbeat, Reach& reach, bool is_hot)
      : heartbeat_(&heartbeat), reach_(&reach), is_hot_(is_hot) {}
  int event(Event kind) override {
    constexpr int go_on = -1;
    constexpr int stop = 0;
    if (kind == endOfIteration) return heartbeat_->beat(pivot_cost(), 1) ? go_on : stop;
    if (kind != endOfFactorization || (is_hot_ && model_->numberIterations() == 0)) return go_on;
    const Index infeasibilities =
        model_->numberPrimalInfeasibilities() + model_->numberDualInfeasibilities();
    return heartbeat_->beat(factor_cost()) && heartbeat_->is_promising(infeasibilities) ? go_on
                                                                                        : stop;
  }
  [[nodiscard]] ClpEventHandler* clone() const override { return new PollingHandler(*this); }

 private:
  [[nodiscard]] double factor_cost() const {
    const ClpFactorization& lu = *model_->factorization();
    return cost::lu_factor(lu.numberElementsL(), 1.0 * lu.numberElementsU() + lu.numberRows()) +
           std::pow(lu.numberDense(), 3) * cost::dense_flop;
  }

  double pivot_cost() {
    const ClpFactorization& lu = *model_->factorization();
    const auto [row, basic] = std::exchange(*reach_, {});
    const double fill = 1.0 * lu.numberElementsL() + lu.numberElementsR();
    return cost::idle_pivot(lu.numberRows(), model_->numberColumns()) + fill +
           cost::tableau_entry * row +
           cost::basis_solves(basic, fill + lu.numberElementsU() + lu.numberRows()) +
           3 * cost::streamed_entry * std::pow(lu.numberDense(), 2);
  }

  Heartbeat* heartbeat_;
  Reach* reach_;
  bool is_hot_;
};

}  // namespace widelp
