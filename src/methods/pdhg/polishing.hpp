#pragma once

#include "methods/pdhg/epochs.hpp"

namespace widelp {

/// Feasibility polishing (Applegate and others, 2025). Without costs, PDHG moves x into the rows
/// far sooner than it finds the optimum, and without sides it does so for y. Both move little, so a
/// gap that was small stays small. Every function is collective.
class Polishing {
 public:
  struct Limits {
    double error;      ///< The residual to be reached.
    Index iterations;  ///< For x, and again for y.
    Index batch;       ///< The most iterations between two polls.
  };

  /// The other columns stay where a point has them. The arguments must outlive this.
  Polishing(const Subproblem& set, Limits limits, std::function<void()> poll)
      : set_(set), limits_(limits), poll_(std::move(poll)) {}

  // Each returns whether it has reached the residual, and else leaves the point as it was.
  bool polish_x(Iterate& point);
  bool polish_y(Iterate& point);

  [[nodiscard]] Errors row_errors(const Iterate& point) const;
  /// So far, with the passes that prepare them.
  [[nodiscard]] Index iterations() const { return iterations_; }

 private:
  bool iterate(Subproblem problem, Iterate& point,
               const std::function<double(Halpern&, const Halpern::Figures&)>& residual);

  const Subproblem& set_;
  Limits limits_;
  std::function<void()> poll_;
  Index iterations_ = 0;
};

}  // namespace widelp
