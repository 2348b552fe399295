#pragma once

#include <deque>
#include <optional>

#include "methods/newton/continuation.hpp"
#include "working_set/screening/undecided_form.hpp"

namespace widelp {

/// A working set that is chosen afresh for each round, from ever larger samples of a model and at
/// last from the model itself. The columns outside it are fixed at either bound, and a GUB set with
/// no choice left is outside with its row.
class ScreenedSet final : public ColumnScreen, public FormMap {
 public:
  /// Collective. The model's screen must outlive this. With a start, the samples are skipped.
  ScreenedSet(Screen& screen, const Scaling& scaling, const Point* start);

  void refocus(const Iterate& last, const Vector& factors, bool enlarge) override;
  void start_afresh() override;
  [[nodiscard]] Vector blame() const override { return undecided_->blame(); }
  [[nodiscard]] const StandardForm& form() const override { return undecided_->form; }
  [[nodiscard]] const Vector& centre() const override { return undecided_->centre; }
  [[nodiscard]] const Vector& weights() const override { return undecided_->weights; }
  [[nodiscard]] Index units() const override { return units_; }
  [[nodiscard]] Index columns() const override {
    return (is_sample() ? samples_.back() : model_).total_columns;
  }
  [[nodiscard]] bool is_sample() const override { return !samples_.empty(); }

  /// Collective. It leaves the model's screen at the present radii.
  [[nodiscard]] Point to_user(const Iterate& iterate) const override;
  [[nodiscard]] double objective_to_user(double value) const override;

 private:
  [[nodiscard]] Vector moved_y(const Vector& change) const;
  void take_last_sample();
  void focus(Index columns_before);

  const Model& model_;
  Screen& whole_;
  std::deque<Model> samples_;  // Each is of the one before, and the last is in use.
  std::optional<Screen> of_sample_;
  Index units_ = 0;

  Vector y_;  // Of the minimization.
  Vector radii_;
  Vector first_radii_;
  Vector x_;
  std::optional<UndecidedForm> undecided_;
};

}  // namespace widelp
