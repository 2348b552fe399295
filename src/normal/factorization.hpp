#pragma once

#include <span>
#include <string_view>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// A Cholesky factorization of S M S + εI, where the diagonal S scales M to a unit diagonal and ε
/// is as small as lets it succeed. Rows that are empty in M get S = 0. The back ends derive from
/// this. All functions but the estimates are collective.
class Factorization {
 public:
  /// Costs on one rank, in the unit of cost.hpp.
  struct Estimate {
    double factor = 0;  ///< Assembly and reduction included.
    double solve = 0;
    double bytes = 0;
  };

  Factorization() = default;
  virtual ~Factorization() = default;
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;

  /// False only if M has entries that are not finite.
  [[nodiscard]] bool factor(NormalMatrix& matrix);

  /// x ← S (S M S + εI)⁻¹ S x.
  void apply(std::span<double> x);

  /// Factors the same matrix again, more exactly, if the last factor traded accuracy for speed.
  [[nodiscard]] virtual bool sharpen(const Communicator& /*comm*/) { return false; }

  [[nodiscard]] virtual std::string_view name() const = 0;
  [[nodiscard]] virtual Estimate estimate() const = 0;

 protected:
  /// Forms M, and returns its diagonal.
  virtual Vector assemble(NormalMatrix& matrix) = 0;
  /// Factors S M S with `diagonal` in place of its diagonal of ones. False at a pivot ≤ 0.
  virtual bool decompose(double diagonal) = 0;
  virtual void substitute(std::span<double> x) = 0;

  [[nodiscard]] bool decompose_regularized(const Communicator& comm);
  [[nodiscard]] const Vector& scale() const { return scale_; }

 private:
  Vector scale_;
  double regularization_ = 0;
};

/// 1 / √diagonal, and 0 for an empty row.
double unit_scale(double diagonal);

}  // namespace widelp
