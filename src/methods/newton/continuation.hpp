#pragma once

#include "methods/algorithm.hpp"

namespace widelp {

/// A form that is made afresh of the columns that multipliers leave undecided, while the others are
/// fixed. Its y is the change of those multipliers, each in its row's *trust radius*. At β = 1 a
/// column crosses its box over about one radius. Functions that are not accessors are collective.
class ColumnScreen {
 public:
  /// Beyond this many radii the form knows nothing, and so elastic columns hold y back.
  static constexpr double reach = 1.5;

  virtual ~ColumnScreen() = default;
  /// Moves the multipliers by the form's last iterate, multiplies each radius by its factor, and
  /// replaces the form. `enlarge` goes on to the next larger sample, or to the model.
  virtual void refocus(const Iterate& last, const Vector& factors, bool enlarge) = 0;
  /// Goes on to the next larger sample, or to the model, with the first multipliers and radii.
  virtual void start_afresh() = 0;
  /// The share of the form's columns for which each row's radius is to blame. They add up to 1.
  [[nodiscard]] virtual Vector blame() const = 0;

  [[nodiscard]] virtual const StandardForm& form() const = 0;
  [[nodiscard]] virtual const Vector& centre() const = 0;
  [[nodiscard]] virtual const Vector& weights() const = 0;  ///< W of the first columns; else 1.
  /// How many GUB sets and loose columns there are to choose from, and how many columns in all.
  [[nodiscard]] virtual Index units() const = 0;
  [[nodiscard]] virtual Index columns() const = 0;
  /// Whether those are only a sample of the model.
  [[nodiscard]] virtual bool is_sample() const = 0;

  /// Whether so many columns are undecided that screening has little left to save.
  [[nodiscard]] bool is_crowded() const {
    constexpr double crowded_share = 0.25;
    return to_double(form().total_columns) > crowded_share * to_double(columns());
  }
};

/// Collective. Golikov and Evtushenko's function with its centre held in the middle of the boxes,
/// maximized on ever narrower radii, which is to say for a rising β. It ends as `slowed` once few
/// columns are left undecided.
std::unique_ptr<Algorithm> make_continuation(ColumnScreen& screen, NormalSettings normal);

}  // namespace widelp
