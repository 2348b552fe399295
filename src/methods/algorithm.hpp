// The one interface between a method's mathematics and the loop that drives it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <string>

#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// About what a method allocates for each column of its form, beside the entries.
inline constexpr Index method_column_bytes = 28 * sizeof(double);

/// A method's own figures for its iterate, in the units of its StandardForm.
struct StepReport {
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;  ///< Relative, like the next.
  double dual_residual = 0;
  bool unscaled = false;  ///< The first two are not the form's objective, and are logged as given.

  [[nodiscard]] double gap() const {
    return std::abs(objective - dual_objective) / (1 + std::abs(objective));
  }
  [[nodiscard]] double error() const { return std::max({primal_residual, dual_residual, gap()}); }
};

enum class Termination {
  accepted,  ///< A point passed the test.
  refuted,   ///< There is proof that none will.
  slowed,    ///< The method leaves the rest to another.
  stalled,   ///< It makes no more progress, or diverges, as on a model without an optimum.
  gap_met,   ///< Its own stopping rule was met, at a point that fails the test.
  outgrown,  ///< Its model is the restricted LP of a working set, which has grown since.
};

inline bool has_given_up(Termination end) {
  return end == Termination::slowed || end == Termination::stalled;
}

/// What the watch for stalls sees of a step. A method has stalled once none of its figures has
/// fallen below `factor` times its record for `patience` steps.
struct Improvement {
  std::array<double, 3> figures{infinity, infinity, infinity};
  double factor = 1;
  int patience = 0;       ///< 0 if this step does not count.
  bool restarts = false;  ///< The problem has changed, so the records no longer hold.
};

struct Assessment {
  bool near_optimal = false;  ///< Whether the iterate is worth a test, which costs a pass over A.
  std::optional<Termination> termination;  ///< Unless the iterate passes.
  Improvement improvement;
};

/// The columns that a form lacks. They are appended to it. Adding is collective, and y is scaled.
class ColumnPool {
 public:
  virtual ~ColumnPool() = default;
  /// Adds the best columns, if y violates the dual constraint of any. Returns how many it does.
  virtual Index add_violated(std::span<const double> y) = 0;
  /// Adds those of the nearest dual constraints that are lacking, if one of them is very near.
  /// y may be out by `noise`. Returns their largest violation.
  virtual double add_nearest(std::span<const double> y, double noise) = 0;
  /// Adds, for each `row_way`, its quota of the best columns whose dual constraints are nearer than
  /// `cutoff`. Returns their largest violation.
  virtual double add_by_row(std::span<const double> y, std::vector<Index> quotas,
                            double cutoff) = 0;
  /// At the last y priced, no dual constraint that is lacking was nearer than this.
  [[nodiscard]] virtual double margin() const = 0;
  virtual void release_memory() = 0;
};

/// What a method is made from. All that it refers to must outlive the method.
struct Setup {
  const StandardForm& form;
  const Options& options;
  NormalSettings normal;
  /// If set, the interior method uses these and makes none of its own. A split form needs them.
  Equations* equations = nullptr;
  std::optional<Iterate> start;  ///< It need be neither feasible nor interior.
  Vector state;                  ///< From a checkpoint of the same method, or empty.
  ColumnPool* pool = nullptr;    ///< Null if the form has all the columns.
  /// Set if another method can take over: the steps times columns that this one may spend.
  std::optional<double> budget;
  double objective_unit = 1;  ///< The user's objective for one unit of the form's.
  double primal_unit = 1;     ///< Its factor that comes from x; the other comes from the costs.
  /// If it is known: about how much of the objective each column of the start may still cost.
  std::optional<double> stake;
  double objective_offset = 0;  ///< What the gap is relative to, beside the form's objective.
  std::function<void(const std::string&)> note = [](const std::string& /*line*/) {};
};

/// A method under way. It is driven by `step` and `assess` in turn, which are collective and give
/// the same on all ranks. A `Stopped` from the normal equations leaves the iterate usable.
class Algorithm {
 public:
  virtual ~Algorithm() = default;

  virtual StepReport step() = 0;
  virtual Assessment assess() = 0;
  [[nodiscard]] virtual const Iterate& iterate() const = 0;

  /// Where another method should go on from, if not from the iterate of least error.
  [[nodiscard]] virtual const Iterate* handover() const { return nullptr; }
  /// What a checkpoint holds beside the iterate. Replicated.
  [[nodiscard]] virtual Vector state() const { return {}; }
  /// Gives up what the next step would overwrite, since a test is the peak of a solve's memory.
  virtual void release_memory() {}
};

}  // namespace widelp
