#pragma once

#include "model/derived_model.hpp"

namespace widelp {

/// The rule by which a set of columns is chosen and grows, where the rows follow from the columns.
/// An engine solves its restricted LP. All functions are collective.
class WorkingSet {
 public:
  virtual ~WorkingSet() = default;

  /// Whether a restricted LP of the set as it stands is still worth solving.
  [[nodiscard]] virtual bool is_worthwhile() const = 0;
  /// The maps hold until the next call.
  [[nodiscard]] virtual DerivedModel restricted_lp() = 0;
  /// Whether this point of the last restricted LP shows that the set lacks columns. If so, it
  /// grows. The reduced costs may be out by `noise`, relative to the costs.
  virtual bool grows_for(const Point& restricted, double noise) = 0;
  /// From which error on an engine's iterates show that. With 0, only its last ones do.
  [[nodiscard]] virtual double telling_error() const { return 0; }
};

}  // namespace widelp
