#pragma once

#include <deque>

#include "methods/algorithm.hpp"
#include "model/derived_model.hpp"
#include "normal/cost_estimate.hpp"
#include "sifting/gates/gates.hpp"
#include "sifting/pricing.hpp"
#include "strategy/control.hpp"
#include "strategy/incumbent.hpp"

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
};

/// Where the search for one goal stands. Methods run on `model()`, which is the goal's after the
/// transforms made so far. Functions that are not accessors are collective.
class Search {
 public:
  /// The arguments must outlive this.
  Search(const Goal& aim, const Options& settings, Control& limits, const Snapshot* start);

  [[nodiscard]] const Model& model() const {
    return transforms_.empty() ? goal.model : transforms_.back().model;
  }
  [[nodiscard]] bool is_transformed() const { return !transforms_.empty(); }
  void transform(DerivedModel derived);
  void undo_transform();  ///< The last.
  void undo_transforms();
  [[nodiscard]] Point to_goal(Point of_model) const;

  /// These four are of `model()`, and made on first use.
  const Scaling& scaling();
  Pricer& pricer();
  [[nodiscard]] const FactorEstimate& factor_outlook() const;
  [[nodiscard]] const std::optional<Gates>& gates() const;
  /// Makes `size_reached` the unit of x, until the model changes.
  void resize_unit();

  [[nodiscard]] NormalSettings normal_settings() const;
  /// For a cold start on this formulation.
  [[nodiscard]] Setup setup(const Formulation& formulation) const;

  const Goal& goal;
  const Options& options;
  Control& control;

  /// Where the next method may go on from, in `model()`'s terms: the caller's start, and then the
  /// point where the last method gave up.
  std::optional<Snapshot> position;
  bool has_iterated = false;  ///< Whether `position` is no longer the caller's start.
  bool is_examined = true;    ///< Whether no method has left a point since a proof was last sought.
  bool has_saturated = false;  ///< Whether a working set was left for its columns at far bounds.
  /// Whether the interior method has run on all columns of `model()` from a cold start.
  bool has_run_cold = false;
  /// Local columns of `model()` that a cold working set should have, if a stage has found some.
  std::vector<Index> cheap_columns;
  /// The largest entry of the last method's last x, in scaled units.
  double size_reached = 0;

 private:
  struct Findings {
    std::optional<Scaling> scaling;
    std::optional<Pricer> pricer;
    std::optional<FactorEstimate> outlook;
    std::optional<std::optional<Gates>> gates;
  };
  void forget_findings();

  std::deque<DerivedModel> transforms_;  // Each refers to the model of the one before.
  mutable Findings findings_;
  Control::CheckpointSource checkpoints_;
};

/// Whether the options are a paper's own settings, which mean the model in the units stated.
bool forbids_scaling(const Options& options);

}  // namespace widelp
