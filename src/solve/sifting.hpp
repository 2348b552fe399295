#pragma once

#include "solve/target.hpp"
#include "solve/working_set.hpp"

namespace widelp {

/// Runs methods on working sets of a wide model. All functions are collective.
class Sifting {
 public:
  /// The arguments must outlive this.
  Sifting(const Target& target, Scaling scaling, const Options& options, Control& control);

  /// Newton's method, which stalls once a maximization takes `patience` steps. Unless it ends at
  /// an accepted point, the attempt holds its last one.
  Attempt newton(const Point* start, Index patience);

  /// The interior method, on the columns that are in use or cheap at `start` and those priced in.
  Attempt interior(const Point& start);

 private:
  [[nodiscard]] WorkingSet set_around(const Point* start, Iterate& iterate);

  const Target& target_;
  Scaling scaling_;
  const Options& options_;
  Control& control_;
  Pricer pricer_;
};

/// The normal-equation settings of a solve.
NormalSettings normal_settings(const Options& options, Control& control);

}  // namespace widelp
