#pragma once

#include "methods/pdhg/halpern.hpp"

namespace widelp {

/// When Halpern's iteration restarts, and with which primal weight.
class Epochs {
 public:
  /// `state` is that of an earlier run, or empty.
  explicit Epochs(const Vector& state);

  /// For a problem without costs or without sides, whose course no constant weight changes.
  static Epochs with_constant_weight();

  /// Collective. Restarts if that is due, and takes one batch of at most `most` iterations.
  const Halpern::Figures& advance(Halpern& halpern, Index most);
  /// Collective. Makes a restart due, and takes the weight for it from the way gone since the last.
  void end(const Halpern& halpern);
  /// Takes the weight of an earlier state.
  void go_back_to(const Epochs& earlier) {
    weight_ = earlier.weight_ > 0 ? earlier.weight_ : first_weight_;
  }
  /// While only the rows fail the test, the weight trades the other figures' slack for them.
  void favour_rows(bool favours) { favours_rows_ = favours; }

  [[nodiscard]] bool has_ended() const { return has_ended_; }
  /// Whether the error has fallen as it should since the restart. On a ray it does not.
  [[nodiscard]] bool is_converging() const;
  [[nodiscard]] const Halpern::Figures& figures() const { return figures_; }
  [[nodiscard]] Index iterations() const { return iterations_; }
  [[nodiscard]] Vector state() const { return {weight_, first_weight_, to_double(iterations_)}; }

 private:
  [[nodiscard]] bool calls_for_restart(Index length, double error_before) const;
  [[nodiscard]] bool is_seeking_weight(double balance) const;

  double weight_ = 0;  // Until the first batch.
  double first_weight_ = 0;
  Index iterations_ = 0;
  bool has_ended_ = true;
  bool favours_rows_ = false;
  bool keeps_weight_ = false;
  double first_error_ = 0;
  Halpern::Figures figures_;
};

}  // namespace widelp
