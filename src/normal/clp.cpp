#include "normal/clp.hpp"

#ifdef WIDELP_HAVE_CLP

#include <ClpEventHandler.hpp>
#include <ClpFactorization.hpp>
#include <ClpSimplex.hpp>
#include <CoinError.hpp>
#include <algorithm>
#include <cmath>
#include <exception>

#include "model/column_mover.hpp"
#include "model/standard_form.hpp"
#include "normal/cost.hpp"
#include "normal/push.hpp"
#include "normal/refinement.hpp"
#include "normal/rounding.hpp"

namespace widelp {
namespace {

using Variable = SmallProgram::Variable;

constexpr double seconds_between_polls = 0.1;
/// From a nearly optimal point, more pivots than this for each row and column mean cycling.
constexpr Index pivots_per_variable = 20;
/// Clp factors afresh every 200 pivots at most, which is then half of its time.
constexpr Index many_rows = 10'000;
constexpr int pivots_per_factor = 1000;
constexpr double largest_cost = 1e20;  // Clp aborts the process at 1e25.
constexpr int with_values = 1;         // Clp's pass that lets given duals choose the pivots.
// Clp's crash basis, which halves the pivots on a graph. Boxes up to this wide may flip.
constexpr double flipped_gap = 1000;
constexpr int with_pivots = 1;
// Clp's special options: the first factor may end in LAPACK, and a few pivots need no second.
constexpr unsigned dense_start = 8;
constexpr unsigned trusts_updates = 2048;

/// Collective. The columns of all ranks, on rank 0.
SmallProgram gathered(const Communicator& comm, const SmallProgram& program) {
  ColumnMover<Variable> mover(comm);
  std::span unread(program.entries);
  for (const Variable& column : program.columns) {
    mover.add(column, unread.first(column.length));
    unread = unread.subspan(column.length);
  }
  SmallProgram whole{{}, {}, program.rows, program.duals, program.start, program.most_pivots};
  whole.is_regular = program.is_regular;
  mover.send_to_root().read_all(
      [&](const Variable& column, std::span<const Entry> entries) { whole.add(column, entries); });
  return whole;
}

/// Collective. The reverse, in place.
void return_from_root(const Communicator& comm, const std::vector<Variable>& all,
                      std::vector<Variable>& own) {
  const std::vector<Index> counts = comm.gather_each(std::ssize(own));
  std::vector<std::vector<Variable>> outgoing(comm.size());
  auto next = all.begin();
  for (int rank = 0; comm.is_root() && rank < comm.size(); next += counts[rank++]) {
    outgoing[rank].assign(next, next + counts[rank]);
  }
  own = std::move(comm.exchange(outgoing)[0]);
}

CoinPackedMatrix coin_matrix(const SmallProgram& program) {
  const auto count = narrow<CoinBigIndex>(program.entries.size());
  std::vector<CoinBigIndex> starts = {0};
  for (const Variable& column : program.columns) starts.push_back(starts.back() + column.length);
  std::vector<int> rows(count);
  Vector values(count);
  std::ranges::transform(program.entries, rows.begin(), &Entry::row);
  std::ranges::transform(program.entries, values.begin(), &Entry::value);
  return {true,
          narrow<int>(program.rows.size()),
          narrow<int>(program.columns.size()),
          count,
          values.data(),
          rows.data(),
          starts.data(),
          nullptr};
}

/// Counts the work of Clp's loop, and lets the other ranks, which wait in `follow`, join a poll.
class Heartbeat {
 public:
  Heartbeat(const Communicator& comm, const std::function<void()>& poll, double most_cost)
      : comm_(comm), poll_(poll), most_cost_(most_cost) {}

  [[nodiscard]] double cost() const { return cost_; }

  /// On rank 0. False if Clp must stop: no exception may pass through it.
  bool beat(double cost = 0, Index pivots = 0) noexcept {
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

  /// On all ranks, rank 0 once it has done.
  void follow() const {
    if (thrown_) std::rethrow_exception(thrown_);
    while (comm_.any(false)) poll_();
  }

 private:
  const Communicator& comm_;
  const std::function<void()>& poll_;
  double most_cost_;
  double cost_ = 0;
  double last_ = wall_seconds();
  std::exception_ptr thrown_;
};

class PollingHandler : public ClpEventHandler {
 public:
  explicit PollingHandler(Heartbeat& heartbeat) : heartbeat_(&heartbeat) {}
  int event(Event kind) override {
    constexpr int go_on = -1;
    if (kind != endOfIteration && kind != endOfFactorization) return go_on;
    const ClpFactorization& lu = *model_->factorization();
    const double fill = lu.numberElementsL() + std::pow(lu.numberDense(), 2) / 2;
    const double rest = to_double(Index{lu.numberElementsU()} + model_->numberRows());
    const bool goes_on =
        kind == endOfFactorization
            ? heartbeat_->beat(cost::lu_factor(fill, rest))
            : heartbeat_->beat(
                  cost::pivot(fill + lu.numberElementsR(), rest + model_->getNumElements()), 1);
    return goes_on ? go_on : 0;
  }
  [[nodiscard]] ClpEventHandler* clone() const override { return new PollingHandler(*this); }

 private:
  Heartbeat* heartbeat_;
};

ClpSimplex::Status clp_status(BasisStatus status) {
  constexpr std::array statuses = {ClpSimplex::atLowerBound, ClpSimplex::basic,
                                   ClpSimplex::atUpperBound, ClpSimplex::isFree};
  return statuses.at(static_cast<std::size_t>(status));
}

void forget_basis(SmallProgram& program) {
  for (Variable& column : program.columns) {
    column.value = 0;
    column.status = nearest_place(column);
    column.value = bound_of(column.status, column.lower, column.upper);
  }
  for (Variable& row : program.rows) row.status = BasisStatus::basic;
  program.duals.clear();
}

/// Clp's copy of a whole program. Its variables are numbered as Clp does: columns, then rows.
class Simplex {
 public:
  Simplex(SmallProgram& program, double tolerance, Heartbeat& heartbeat)
      : program_(program),
        heartbeat_(heartbeat),
        columns_(narrow<int>(program.columns.size())),
        variables_(narrow<int>(program.columns.size() + program.rows.size())) {
    Vector cost;
    Vector lower;
    Vector upper;
    for (int k = 0; k < variables_; ++k) {
      cost.push_back(std::clamp(variable(k).cost, -largest_cost, largest_cost));
      lower.push_back(std::max(variable(k).lower, -COIN_DBL_MAX));
      upper.push_back(std::min(variable(k).upper, COIN_DBL_MAX));
    }
    clp_.setLogLevel(0);
    clp_.loadProblem(coin_matrix(program), lower.data(), upper.data(), cost.data(),
                     lower.data() + columns_, upper.data() + columns_);
    clp_.setPrimalTolerance(tolerance);
    clp_.setDualTolerance(tolerance);
    clp_.setMaximumIterations(narrow<int>(std::min<Index>(
        program.most_pivots.value_or(pivots_per_variable * variables_ + 1000), COIN_INT_MAX)));
    if (std::ssize(program.rows) > many_rows) clp_.setFactorizationFrequency(pivots_per_factor);
    const PollingHandler handler(heartbeat);
    clp_.passInEventHandler(&handler);
  }

  Pivoting optimize() {
    const auto goes_on = [&](double cost) { return heartbeat_.beat(cost, 1); };
    Pivoting outcome{.pivots = push_to_basis(program_, clp_.primalTolerance(), goes_on)};
    if (!heartbeat_.beat()) return outcome;
    put_point();
    clp_.setPerturbation(50);
    if (program_.is_regular)
      clp_.setSpecialOptions(clp_.specialOptions() | dense_start | trusts_updates);
    if (program_.start == SmallProgram::Start::slack_basis) clp_.crash(flipped_gap, with_pivots);
    const bool is_dual = program_.start != SmallProgram::Start::point || !program_.duals.empty();
    const bool is_guided = !program_.duals.empty() && !program_.is_regular;
    if (is_guided) std::ranges::copy(program_.duals, clp_.dualRowSolution());
    is_dual ? clp_.dual(is_guided ? with_values : 0) : clp_.primal();
    outcome.pivots += clp_.numberIterations();
    // The primal method lets nonbasic variables stray within its tolerance, of the scaled program.
    if (const bool is_exact = take_point();
        clp_.isProvenOptimal() && (!is_exact || clp_.secondaryStatus() != 0)) {
      if (clp_.secondaryStatus() != 0) clp_.scaling(0);
      put_point();
      clp_.dual();
      outcome.pivots += clp_.numberIterations();
      take_point();
    }
    outcome.is_optimal = clp_.isProvenOptimal();
    return outcome;
  }

 private:
  Variable& variable(int k) {
    return k < columns_ ? program_.columns[k] : program_.rows[k - columns_];
  }
  double& clp_value(int k) {
    return k < columns_ ? clp_.primalColumnSolution()[k] : clp_.primalRowSolution()[k - columns_];
  }

  void put_point() {
    for (int k = 0; k < variables_; ++k) {
      clp_.setStatus(k, clp_status(variable(k).status));
      clp_value(k) = variable(k).value;
    }
  }

  /// Returns whether Clp had each nonbasic variable at its bound, but for rounding.
  bool take_point() {
    constexpr double rounding = 1e-14;
    bool is_exact = true;
    for (int k = 0; k < variables_; ++k) {
      Variable& v = variable(k);
      v.value = clp_value(k);
      v.status = clp_.getStatus(k) == ClpSimplex::basic ? BasisStatus::basic : nearest_place(v);
      if (v.status == BasisStatus::basic) continue;
      v.value = bound_of(v.status, v.lower, v.upper);
      is_exact &= std::abs(v.value - clp_value(k)) <= rounding * std::abs(v.value);
    }
    program_.duals.assign(clp_.dualRowSolution(), clp_.dualRowSolution() + program_.rows.size());
    return is_exact;
  }

  SmallProgram& program_;
  Heartbeat& heartbeat_;
  int columns_;
  int variables_;
  ClpSimplex clp_;
};

}  // namespace

bool has_simplex() { return true; }

Pivoting pivot_to_optimum(const Communicator& comm, SmallProgram& program, double tolerance,
                          const std::function<void()>& poll) {
  SmallProgram whole = gathered(comm, program);
  Heartbeat heartbeat(comm, poll, program.most_cost);
  const Profile::Work before = comm.profile().work;
  Pivoting outcome;
  try {
    const auto pivot = [&](SmallProgram& correction) {
      constexpr double rough = 1e-9;
      const SmallProgram as_given = correction;
      Pivoting step = Simplex(correction, rough, heartbeat).optimize();
      // A chain of growing values may be too ill-conditioned from this basis, and not from scratch.
      for (const bool is_afresh : {false, true}) {
        if (step.is_optimal || !heartbeat.beat()) break;
        correction = as_given;
        if (is_afresh) forget_basis(correction);
        if (!is_afresh) correction.start = SmallProgram::Start::point;
        step = Simplex(correction, rough, heartbeat).optimize();
      }
      return step;
    };
    if (program.care == Care::afresh) forget_basis(whole);
    if (comm.is_root()) {
      outcome = program.care != Care::plain ? refine_to_optimum(whole, pivot)
                                            : Simplex(whole, tolerance, heartbeat).optimize();
    }
    if (outcome.is_optimal && program.care >= Care::rounded_in_turn) round_in_turn(whole);
  } catch (const CoinError&) {
    outcome = {};  // To the caller it is one more way for Clp to fail.
  }
  outcome.cost = heartbeat.cost();
  heartbeat.follow();
  comm.broadcast(std::span(&outcome, 1));
  comm.profile().work.pivots = before.pivots + (comm.is_root() ? outcome.pivots : 0);
  comm.profile().work.cost += outcome.cost;
  return_from_root(comm, whole.columns, program.columns);
  program.rows = std::move(whole.rows);
  program.duals = std::move(whole.duals);
  program.duals.resize(program.rows.size());
  comm.broadcast(std::span(program.rows));
  comm.broadcast(std::span(program.duals));
  return outcome;
}

}  // namespace widelp

#else

namespace widelp {

bool has_simplex() { return false; }

Pivoting pivot_to_optimum(const Communicator& /*comm*/, SmallProgram& /*program*/,
                          double /*tolerance*/, const std::function<void()>& /*poll*/) {
  throw Error(Error::Kind::internal, "this build has no Clp");
}

}  // namespace widelp

#endif
