// What the stages that go from basis to basis have in common. All functions are collective.
#pragma once

#include "methods/algorithm.hpp"
#include "strategy/search.hpp"

namespace widelp {

/// A simplex method that works on the model as it is, with no scaled copy of its columns.
class Pivoter {
 public:
  virtual ~Pivoter() = default;
  /// Many pivots, and a pass over all columns. The dual residual is 0 once none would gain.
  /// Nothing if the method gives up.
  virtual std::optional<Progress> round() = 0;
  /// Valid after a round, also while the next is under way.
  [[nodiscard]] virtual Point point() = 0;
};

/// Whether the options leave the method to `auto`, and any start is not another method's
/// checkpoint.
bool may_pivot(const Search& search, std::string_view method);

/// On reduced costs. It leaves the test of the optimum a margin.
double pivoting_tolerance(const Search& search);

/// `slowed` unless the rounds end at a point that passes the test.
Termination drive(Search& search, Pivoter& pivoter, std::string_view method);

}  // namespace widelp
