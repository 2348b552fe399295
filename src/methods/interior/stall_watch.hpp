#pragma once

#include <array>

#include "methods/interior/barrier_point.hpp"

namespace widelp {

/// Tells from the run of the residuals when further interior-point steps are useless.
class StallWatch {
 public:
  /// Call after each step.
  void observe(const Residuals& residuals, const Vector& y);
  void give_up() { stalled_ = true; }
  [[nodiscard]] bool stalled() const { return stalled_; }

 private:
  /// The primal error, the dual error and the gap, each as of its last clear improvement.
  std::array<double, 3> records_{infinity, infinity, infinity};
  int idle_steps_ = 0;
  int diverging_steps_ = 0;
  bool stalled_ = false;
};

}  // namespace widelp
