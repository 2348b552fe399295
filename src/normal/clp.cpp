#include "normal/clp.hpp"

#ifdef WIDELP_HAVE_CLP

#include <ClpSimplex.hpp>
#include <CoinError.hpp>
#include <algorithm>
#include <cmath>

#include "model/column_mover.hpp"
#include "model/standard_form.hpp"
#include "normal/bound_rows.hpp"
#include "normal/clp_work.hpp"
#include "normal/push.hpp"
#include "normal/refinement.hpp"

namespace widelp {

/// Making one takes as long as a small solve does.
struct ReusableSimplex : ClpSimplex {
  ReusableSimplex() {
    DualPricing dual(reach);
    setDualRowPivotAlgorithm(dual);
    PrimalPricing primal(reach);
    setPrimalColumnPivotAlgorithm(primal);
  }
  Reach reach;  ///< Since the last pivot was counted.
  /// Drops the work areas and the factor that a solve has left.
  void release() { gutsOfDelete(2); }
};

/// As Clp has left it at an optimum.
struct KeptSimplex::State {
  ReusableSimplex clp;
  std::vector<Entry> entries;
  std::vector<std::int32_t> lengths;
};

namespace {

using Variable = SmallProgram::Variable;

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
// Its options for start and finish: leave the work areas and the factor, and take them up again.
constexpr int leaves_state = 1;
constexpr int resumes_state = 2 | 4;

/// Collective. The columns of all ranks, on rank 0.
SmallProgram gathered(const Communicator& comm, const SmallProgram& program) {
  if (comm.size() == 1) return program;
  ColumnMover<Variable> mover(comm);
  std::span unread(program.entries);
  for (const Variable& column : program.columns) {
    mover.add(column, unread.first(column.length));
    unread = unread.subspan(column.length);
  }
  SmallProgram whole{{}, {}, program.rows, program.duals, program.start};
  whole.is_regular = program.is_regular;
  whole.kept = program.kept;
  mover.send_to_root().read_all(
      [&](const Variable& column, std::span<const Entry> entries) { whole.add(column, entries); });
  return whole;
}

/// Collective. The reverse, in place.
void return_from_root(const Communicator& comm, const std::vector<Variable>& all,
                      std::vector<Variable>& own) {
  if (comm.size() == 1) return own.assign(all.begin(), all.end());
  const std::vector<Index> counts = comm.gather_each(std::ssize(own));
  std::vector<std::vector<Variable>> outgoing(comm.size());
  auto next = all.begin();
  for (int rank = 0; comm.is_root() && rank < comm.size(); next += counts[rank++]) {
    outgoing[rank].assign(next, next + counts[rank]);
  }
  own = std::move(comm.exchange(outgoing)[0]);
}

void load_matrix(ClpSimplex& clp, const SmallProgram& program) {
  const auto count = narrow<CoinBigIndex>(program.entries.size());
  std::vector<CoinBigIndex> starts = {0};
  for (const Variable& column : program.columns) starts.push_back(starts.back() + column.length);
  std::vector<int> rows(count);
  Vector values(count);
  std::ranges::transform(program.entries, rows.begin(), &Entry::row);
  std::ranges::transform(program.entries, values.begin(), &Entry::value);
  clp.loadProblem(narrow<int>(program.columns.size()), narrow<int>(program.rows.size()),
                  starts.data(), rows.data(), values.data(), nullptr, nullptr, nullptr, nullptr,
                  nullptr);
}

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
        columns_(narrow<int>(program.columns.size())),
        variables_(narrow<int>(program.columns.size() + program.rows.size())),
        state_(program.kept != nullptr && program.kept->state
                   ? std::move(program.kept->state)
                   : std::make_shared<KeptSimplex::State>()),
        clp_(state_->clp),
        is_hot_(is_as_left()) {
    clp_.setLogLevel(0);
    if (!is_hot_) load();
    for (int k = 0; k < variables_; ++k) {
      const Variable& v = variable(k);
      const int i = k - columns_;
      (i < 0 ? clp_.columnLower()[k] : clp_.rowLower()[i]) =
          v.lower < -no_bound ? -COIN_DBL_MAX : v.lower;
      (i < 0 ? clp_.columnUpper()[k] : clp_.rowUpper()[i]) =
          v.upper > no_bound ? COIN_DBL_MAX : v.upper;
    }
    std::ranges::transform(program.columns, clp_.objective(), [](const Variable& column) {
      return std::clamp(column.cost, -largest_cost, largest_cost);
    });
    clp_.setWhatsChanged(is_hot_ ? ROW_COLUMN_COUNTS_SAME | MATRIX_SAME | BASIS_SAME : 0);
    clp_.setPrimalTolerance(tolerance);
    clp_.setDualTolerance(tolerance);
    clp_.setMaximumIterations(
        narrow<int>(std::min<Index>(pivots_per_variable * variables_ + 1000, COIN_INT_MAX)));
    const PollingHandler handler(heartbeat, clp_.reach, is_hot_);
    clp_.passInEventHandler(&handler);
  }

  Pivoting optimize() {
    put_point();
    clp_.setPerturbation(50);
    clp_.setSpecialOptions(program_.is_regular ? dense_start | trusts_updates : 0);
    if (program_.start == SmallProgram::Start::slack_basis) clp_.crash(flipped_gap, with_pivots);
    const bool is_dual = program_.start != SmallProgram::Start::point || !program_.duals.empty();
    const bool is_guided = !program_.duals.empty() && !program_.is_regular;
    if (is_guided) std::ranges::copy(program_.duals, clp_.dualRowSolution());
    const int keeping =
        (program_.kept != nullptr ? leaves_state : 0) | (is_hot_ ? resumes_state : 0);
    is_dual ? clp_.dual(is_guided ? with_values : 0, keeping) : clp_.primal(0, keeping);
    Pivoting outcome{.pivots = clp_.numberIterations()};
    // The primal method lets nonbasic variables stray within its tolerance, of the scaled program.
    const bool is_exact = take_point();
    // Dropping the scales would cost the factor, and a caller who keeps that tests the vertex
    // anyway.
    const bool is_rescaled = clp_.secondaryStatus() != 0 && keeping == 0;
    if (clp_.isProvenOptimal() && (!is_exact || is_rescaled)) {
      if (is_rescaled) clp_.scaling(0);
      put_point();
      clp_.dual(0, keeping != 0 ? leaves_state | resumes_state : 0);
      outcome.pivots += clp_.numberIterations();
      take_point();
    }
    outcome.is_optimal = clp_.isProvenOptimal();
    if (keeping != 0 && outcome.is_optimal && clp_.solutionRegion() != nullptr) {
      clp_.setSparseFactorization(true);  // The next call chooses for itself.
      program_.kept->state = state_;
    }
    return outcome;
  }

 private:
  [[nodiscard]] bool is_as_left() {
    if (clp_.solutionRegion() == nullptr || clp_.numberRows() != std::ssize(program_.rows) ||
        !std::ranges::equal(state_->lengths, program_.columns, {}, {}, &Variable::length) ||
        state_->entries != program_.entries) {
      return false;
    }
    for (int k = 0; k < variables_; ++k) {
      if ((clp_.getStatus(k) == ClpSimplex::basic) != (variable(k).status == BasisStatus::basic))
        return false;
    }
    return true;
  }

  void load() {
    if (clp_.solutionRegion() != nullptr) clp_.release();
    load_matrix(clp_, program_);
    if (std::ssize(program_.rows) > many_rows) clp_.setFactorizationFrequency(pivots_per_factor);
    if (program_.kept == nullptr) return;
    state_->entries = program_.entries;
    state_->lengths.resize(columns_);
    std::ranges::transform(program_.columns, state_->lengths.begin(), &Variable::length);
  }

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
  int columns_;
  int variables_;
  std::shared_ptr<KeptSimplex::State> state_;
  ReusableSimplex& clp_;
  bool is_hot_;
};

Pivoting push_and_pivot(SmallProgram& program, double tolerance, Heartbeat& heartbeat) {
  BoundRows bounds(program);
  SmallProgram& rest = bounds.reduced();
  const Index pushes =
      push_to_basis(rest, tolerance, [&](double cost) { return heartbeat.beat(cost, 1); });
  Pivoting outcome = heartbeat.beat() ? Simplex(rest, tolerance, heartbeat).optimize() : Pivoting();
  outcome.pivots += pushes;
  bounds.put_back();
  return outcome;
}

}  // namespace

bool has_simplex() { return true; }

Pivoting pivot_to_optimum(const Communicator& comm, SmallProgram& program, double tolerance,
                          const std::function<void()>& poll) {
  SmallProgram whole = gathered(comm, program);
  Heartbeat heartbeat(comm, poll, program);
  const Profile::Work before = comm.profile().work;
  Pivoting outcome;
  try {
    KeptSimplex of_corrections;
    const auto pivot = [&](SmallProgram& correction) {
      correction.kept = &of_corrections;
      constexpr double rough = 1e-9;
      const SmallProgram as_given = correction;
      const Pivoting step = push_and_pivot(correction, rough, heartbeat);
      if (step.is_optimal || !heartbeat.beat()) return step;
      correction = as_given;
      correction.start = SmallProgram::Start::point;  // For the primal method.
      return push_and_pivot(correction, rough, heartbeat);
    };
    if (program.care == Care::afresh) forget_basis(whole);
    if (comm.is_root()) {
      outcome = program.care != Care::plain ? refine_to_optimum(whole, pivot)
                                            : push_and_pivot(whole, tolerance, heartbeat);
    }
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
