#pragma once

#include <span>
#include <string_view>

#include "normal/normal_matrix.hpp"

namespace widelp {

/// A Cholesky factorization of S M S + εI, where the diagonal S scales M to a unit diagonal and ε
/// is as small as lets it succeed. Rows that are empty in M get S = 0. The back ends derive from
/// this. `factor` and `apply` are collective.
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

  /// False if M has entries that are not finite, or if single precision is too little for it.
  [[nodiscard]] bool factor(NormalMatrix& matrix);

  /// x ← S (S M S + εI)⁻¹ S x.
  void apply(std::span<double> x);

  /// Whether it is in single precision, and so no more than a preconditioner.
  [[nodiscard]] virtual bool is_rough() const { return false; }
  /// Whether the ranks solve together, and so end with the same bits.
  [[nodiscard]] virtual bool is_joint() const { return false; }
  [[nodiscard]] virtual std::string_view name() const = 0;

 protected:
  /// Forms M, and returns its diagonal. A back end that returns none gets no S, and adds ε diag(M).
  virtual Vector assemble(NormalMatrix& matrix) = 0;
  /// Factors S M S + εI, with a one on the diagonal of an empty row. False at a pivot ≤ 0.
  virtual bool decompose(Poller& poller, double regularization) = 0;
  virtual void substitute(std::span<double> x) = 0;

  /// The part of `factor` after the assembly.
  [[nodiscard]] bool regularize_and_decompose(Poller& poller);
  [[nodiscard]] const Vector& scale() const { return scale_; }

 private:
  Vector scale_;
  double regularization_ = 0;
};

/// A row with less on its diagonal counts as empty. The inverse has room below overflow.
inline constexpr double least_diagonal = 1e-290;

/// 1 / √diagonal, and 0 for an empty row.
Vector unit_scale(Vector diagonal);

}  // namespace widelp
