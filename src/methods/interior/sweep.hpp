#pragma once

#include <functional>
#include <span>

#include "model/standard_form.hpp"

namespace widelp {

/// A pass over a form's columns, a tile at a time, so that the loops over a tile find it in the
/// cache. An iteration is bound by the speed of memory, and this halves what it reads.
class Sweep {
 public:
  /// Gets some columns, and a number for each of them that it may change.
  using Visit = std::function<void(Range columns, std::span<double> values)>;

  /// `form` must outlive this.
  explicit Sweep(const StandardForm& form);

  /// Collective if the form is split.
  /// `visit` receives Aᵀy, unless y is null. It leaves x, and this rank's share of A x is stored in
  /// `product`, unless that is null.
  void run(const Vector* y, const Visit& visit, Vector* product);

 private:
  const StandardForm& form_;
  bool scales_rows_;
  Vector scaled_y_;
  Vector values_;
};

}  // namespace widelp
