#pragma once

namespace widelp {

/// What the feedback control of ε learns from one Newton step.
struct PenaltyStep {
  double residual = 0;  ///< The Euclidean norm of the equations before the step: ‖Ψ‖ or ‖Φ‖.
  double length = 0;  ///< α.
};

}  // namespace widelp
