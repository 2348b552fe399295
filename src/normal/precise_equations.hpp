#pragma once

#include <functional>

#include "model/column_block.hpp"
#include "normal/precise_ldl.hpp"

namespace widelp {

/// The Newton equations of an interior method, in double-double:
///
///     Aᵀdy − Θ⁻¹ dx = h,     A dx + Δ dy = r.
///
/// Short columns are eliminated, as in the normal equations. Long ones, at most one for each row,
/// stay as a border of that matrix. Every rank factors all of it. Every function is collective.
class PreciseEquations {
 public:
  /// Null if a factorization would take more than a few seconds, or too much memory, or the build
  /// lacks Eigen. `before_work` is that of NormalSettings.
  static std::unique_ptr<PreciseEquations> if_affordable(const Communicator& comm,
                                                         const ColumnBlock& matrix,
                                                         std::function<void(double)> before_work);

  [[nodiscard]] PreciseVector multiply(const PreciseVector& x) const;
  [[nodiscard]] PreciseVector multiply_transposed(const PreciseVector& y) const;

  /// Sets Θ ≥ 0 and Δ > 0. False if the factorization broke down.
  [[nodiscard]] bool update(PreciseVector weights, const Vector& shifts);

  /// Turns h into dx, and r into dy.
  void solve(PreciseVector& h, PreciseVector& r) const;

 private:
  using Terms = std::vector<PreciseLdl::Term>;
  /// An entry of a short column, seen from its row.
  struct Place {
    Index column;
    Index entry;
  };

  PreciseEquations(Communicator comm, const ColumnBlock& matrix, Index longest_short);

  [[nodiscard]] std::span<const Entry> column(Index j) const {
    return {entries_.data() + starts_[j], entries_.data() + starts_[j + 1]};
  }
  void substitute(PreciseVector& h, PreciseVector& r) const;
  [[nodiscard]] Terms local_terms() const;
  [[nodiscard]] Terms terms(const Vector& shifts) const;

  Communicator comm_;
  Index rows_;
  std::vector<Index> starts_ = {0};
  std::vector<Entry> entries_;  // Scaled.
  std::vector<std::vector<Place>> short_by_row_;
  std::vector<Index> dense_columns_;
  Index first_border_row_ = 0;  // Of this rank's dense columns.
  Index size_ = 0;

  PreciseVector weights_;
  PreciseLdl ldl_;
  double factor_seconds_ = 0;
  std::function<void(double)> before_work_;
};

}  // namespace widelp
