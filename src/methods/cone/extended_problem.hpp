#pragma once

#include <span>

#include "methods/cone/nonnegative_form.hpp"

namespace widelp {

/// A point of the extended problem. x and g are local; u has m + 1 entries and is replicated.
/// g is a variable of its own, equal to c − Aᵀu only up to rounding.
struct PathPoint {
  Vector x;
  Vector g;
  Vector u;
  double mu = 0;
};

/// What an extended problem is built around: any x > 0 that fits the boxes, any u, any μ > 0.
/// The paper has x = d, u = 0 and μ = d·h.
struct Anchor {
  Vector x;
  Vector u;
  double mu = 0;
};

/// The problem with one more row and two more variables whose central path passes through a
/// given anchor (x⁰, u⁰, μ⁰):
///
///     min cᵀx + (μ⁰ + qᵀu⁰) t,    A x + q t = b,    aᵀx + μ⁰s = aᵀx⁰ + μ⁰,    x, s, t ≥ 0,
///     q = b − A x⁰,     a = μ⁰/x⁰ − (c − Aᵀu⁰).
///
/// The artificial t and the slack s of the bounding row start at 1; they are the last variables of
/// rank 0. The dense row and column are eliminated around the normal equations of A.
/// Every function that is not a plain accessor is collective.
class ExtendedProblem {
 public:
  /// `base` must outlive this.
  ExtendedProblem(NonnegativeForm& base, Anchor anchor);

  [[nodiscard]] NonnegativeForm& base() const { return base_; }
  [[nodiscard]] const Communicator& comm() const { return base_.form().comm; }
  [[nodiscard]] Index variables() const { return std::ssize(row_); }
  [[nodiscard]] Index total_variables() const { return total_variables_; }
  [[nodiscard]] const PathPoint& centre() const { return centre_; }
  [[nodiscard]] const Vector& artificial_column() const { return column_; }
  /// The largest entry of a.
  [[nodiscard]] double row_size() const { return row_size_; }
  [[nodiscard]] double artificial(std::span<const double> x) const;

  /// b − A x, the bounding row last.
  [[nodiscard]] Vector residual(std::span<const double> x);
  /// g = c − Aᵀu.
  void reduced_costs(std::span<const double> u, std::span<double> g);

  /// Sets the diagonal W = diag(values²) of the projections, or its inverse.
  void weigh_by_squares(std::span<const double> values);
  void weigh_by_inverse_squares(std::span<const double> values);

  /// Subtracts Aᵀv from `t` so that A W t = −r, and returns v.
  Vector project(std::span<double> t, std::span<const double> r);

 private:
  /// The projection of a dense border: what is left of it, and its multipliers.
  struct Border {
    Vector rest;
    Vector v;
    double pivot = 0;
  };

  void factor();
  Vector project_without_row(std::span<double> t, std::span<const double> r);
  [[nodiscard]] double weighted_dot(std::span<const double> a, std::span<const double> b) const;

  NonnegativeForm& base_;
  PathPoint centre_;
  Index total_variables_ = 0;
  Vector column_;  // q
  Vector row_;     // a, then μ⁰ and 0 on rank 0
  double row_bound_ = 0;
  double row_size_ = 0;
  double artificial_cost_ = 0;

  Vector weights_;
  double artificial_weight_ = 0;
  Border column_border_;
  Border row_border_;
};

}  // namespace widelp
