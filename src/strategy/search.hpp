#pragma once

#include <deque>

#include "methods/algorithm.hpp"
#include "model/derived_model.hpp"
#include "strategy/control.hpp"
#include "strategy/incumbent.hpp"
#include "strategy/plan.hpp"
#include "working_set/pricing.hpp"
#include "working_set/variable_bounds.hpp"

namespace widelp {

/// A model to optimize: the user's, or an auxiliary one. The functions are collective.
struct Goal {
  const Model& model;
  /// Whether a point, found by the named method, ends the search.
  std::function<bool(Point, std::string_view method)> accepts;
  /// Null for an auxiliary model, whose points are neither the user's nor worth a checkpoint.
  Incumbent* incumbent = nullptr;
  /// Optional. Whether there is proof that no optimum exists, given the point where a method gave
  /// up; and whether there is proof of an infeasibility below the tolerance.
  std::function<bool(const Point&)> is_refuted;
  std::function<bool()> is_narrowly_refuted;
  std::function<bool(const Vector&)> is_farkas_ray;  ///< Optional. It only tests, and seeks none.
  /// If the model's rows are spread: the same, split into blocks. The search is then on that.
  const DerivedModel* split = nullptr;

  [[nodiscard]] const Model& as_laid_out() const { return split != nullptr ? split->model : model; }
};

/// Where the search for one goal stands. Methods run on `model()`, which is the goal's after the
/// transforms made so far. Functions that are not accessors are collective.
class Search {
 public:
  /// The arguments must outlive this.
  Search(const Goal& aim, const Options& settings, Control& limits, const Snapshot* start);

  [[nodiscard]] const Model& model() const {
    return transforms_.empty() ? goal.as_laid_out() : transforms_.back().model;
  }
  [[nodiscard]] bool is_transformed() const { return !transforms_.empty(); }
  void transform(DerivedModel derived);
  void undo_transform();   ///< The last.
  void undo_transforms();  ///< And `resize_unit`.
  [[nodiscard]] Point to_goal(Point of_model) const;

  /// The working-set loop. `engine` solves `model()`, which is then the set's restricted LP, and is
  /// called again whenever the set has grown. `slowed` once the set is no longer worthwhile.
  Termination solve_on(WorkingSet& set, const std::function<Termination()>& engine);
  [[nodiscard]] bool is_restricted() const { return !sets_.empty(); }
  /// Whether a working set under way grows for this point of `model()`. The point is made only if
  /// its error has become telling, or if it `is_final`: the engine has no better one.
  bool outgrows(const std::function<Point()>& point, double error, bool is_final);

  /// These four are of `model()`, and made on first use.
  const Scaling& scaling();
  Pricer& pricer();
  const std::vector<std::int32_t>& gub_lengths();
  const std::optional<VariableBounds>& variable_bounds();
  /// Makes `size_reached` the unit of x, until the model changes.
  void resize_unit();

  [[nodiscard]] NormalSettings normal_settings() const;
  /// For a cold start on this formulation.
  [[nodiscard]] Setup setup(const Formulation& formulation) const;

  void announce(std::string_view stage) const;  ///< In the log, like the next.
  void note_size(std::string_view lead) const;

  /// Whether `position` is the caller's start, from which no method has yet failed.
  [[nodiscard]] bool has_start() const { return position && !has_iterated; }
  /// Forgets the points of the methods that have run since the position was this one.
  void go_back_to(std::optional<Snapshot> start);

  const Goal& goal;
  const Options& options;
  Control& control;

  /// Where the next method may go on from, in `model()`'s terms: the caller's start, and then the
  /// point where the last method gave up.
  std::optional<Snapshot> position;
  bool has_iterated = false;  ///< Whether `position` is no longer the caller's start.
  bool is_examined = true;    ///< Whether no method has left a point since a proof was last sought.
  /// Whether the interior method has run on all columns of `model()` from a cold start.
  bool has_run_cold = false;
  /// The largest entry of the last method's last x, in scaled units.
  double size_reached = 0;

 private:
  struct Findings {
    std::optional<Scaling> scaling;
    std::optional<Pricer> pricer;
    std::optional<std::vector<std::int32_t>> gub_lengths;
    std::optional<std::optional<VariableBounds>> variable_bounds;
    bool is_resized = false;
  };
  struct ActiveSet {
    WorkingSet& set;
    std::size_t depth;  ///< The transforms that lead to its restricted LP.
    double next_error;
    bool has_grown = false;
  };
  void forget_findings();
  [[nodiscard]] Point restored(Point of_model, std::size_t depth) const;

  std::deque<DerivedModel> transforms_;  // Each refers to the model of the one before.
  std::vector<ActiveSet> sets_;          // Likewise.
  Findings findings_;
  Control::CheckpointSource checkpoints_;
};

}  // namespace widelp
