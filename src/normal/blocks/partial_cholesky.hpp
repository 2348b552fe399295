#pragma once

#include <memory>
#include <span>
#include <vector>

#include "normal/blocks/border.hpp"
#include "normal/cholmod_library.hpp"

namespace widelp {

/// CHOLMOD's factor of this rank's inner rows, with its rows in the border:
///
///     [ M ]   [ L  ]
///     [ B ] = [ Wᵀ ] Lᵀ,     so that the border loses Wᵀ W.
class PartialCholesky {
 public:
  /// `pattern` has a column for each inner row, and `border` further rows. Its row 0 is the node
  /// `first`. Collective, for the pauses and the choices of ordering and storage.
  static std::unique_ptr<PartialCholesky> make(Poller& poller, const Pattern& pattern, Index first,
                                               Index border, double uses);
  virtual ~PartialCholesky() = default;

  /// Entry k of the pattern.
  double& value(Index k) { return values_[permuted_.positions[k]]; }

  /// False at a pivot ≤ 0.
  [[nodiscard]] virtual bool factor() = 0;
  /// Collective, for the pauses alone.
  virtual void subtract_from(Poller& poller, double cost, Border& border) const = 0;

  // The substitutions, on a vector by nodes. The first also subtracts Wᵀ L⁻¹ x from the border.
  virtual void forward(std::span<double> x) = 0;
  virtual void backward(std::span<double> x) = 0;

  [[nodiscard]] virtual double entries() const = 0;
  [[nodiscard]] virtual double factor_cost() const = 0;
  [[nodiscard]] virtual double border_cost(const Border& border) const = 0;
  [[nodiscard]] virtual double solve_cost() const = 0;

  /// The order of M, as a symbolic factor by rows.
  struct Ordering {
    std::unique_ptr<Cholmod> cholmod;
    Cholmod::Factor factor;
  };

 protected:
  explicit PartialCholesky(Ordering ordering)
      : cholmod_(std::move(ordering.cholmod)), factor_(std::move(ordering.factor)) {}

  std::unique_ptr<Cholmod> cholmod_;
  Cholmod::Factor factor_;
  Permuted permuted_;
  Vector values_;
};

}  // namespace widelp
