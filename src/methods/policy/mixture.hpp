#pragma once

#include "methods/algorithm.hpp"
#include "normal/clp.hpp"

namespace widelp {

/// Dantzig and Wolfe's master problem: the best mixture of some policies that meets the side rows,
/// with the help of the columns that are in no other row. Its functions are collective.
class Mixture {
 public:
  /// A policy's share of the form's x on this rank, and its cost and side activities on all.
  struct Proposal {
    std::vector<std::pair<Index, double>> x;
    double cost = 0;
    Vector activities;
  };

  /// `sides` is the form's right-hand side with all its columns nearest zero.
  Mixture(const Setup& setup, std::span<const Index> side_rows, const Vector& sides);

  void add(Proposal proposal) { proposals_.push_back(std::move(proposal)); }
  /// Sets the multipliers of the side rows. False if Clp fails, or nothing can meet the rows.
  bool optimize(Vector& y);
  /// Whether the last optimum meets the side rows.
  [[nodiscard]] bool is_feasible() const { return is_feasible_; }
  /// Adds that optimum to x, which is nearest zero.
  void add_to(Vector& x) const;

 private:
  const Setup& setup_;
  std::span<const Index> rows_;
  SmallProgram own_;            // The side rows with their own columns, and the weights' row.
  std::vector<Index> columns_;  // Those columns, in the form.
  std::vector<Proposal> proposals_;
  Vector values_;  // Of those columns, and then the weights.
  double trust_radius_ = 0;
  bool is_feasible_ = false;
};

}  // namespace widelp
