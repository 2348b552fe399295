#pragma once

#include <span>

#include "model/model.hpp"
#include "normal/cholmod_library.hpp"

namespace widelp {

/// CHOLMOD's factor L Lᵀ = P M Pᵀ of a matrix whose pattern may grow. Every rank has the same, and
/// all but `solve` is collective.
class CholmodFactor {
 public:
  explicit CholmodFactor(Poller& poller) : poller_(poller) {}
  ~CholmodFactor();
  CholmodFactor(const CholmodFactor&) = delete;
  CholmodFactor& operator=(const CholmodFactor&) = delete;

  /// Finds P and the size of L. `uses` is the number of factorizations expected, which decides how
  /// much a better P may cost.
  void analyze(const Pattern& pattern, double uses);

  /// The same for a pattern that contains the last one. P is kept while it serves.
  void reanalyze(const Pattern& pattern);

  [[nodiscard]] const Cholmod::Size& size() const { return factor_.size; }

  /// Factors S M S + shift · I, where `values` holds M in the order of the analyzed `pattern`. A
  /// row of scale 0 gets a one on the diagonal. False at a pivot ≤ 0.
  [[nodiscard]] bool factor(const Pattern& pattern, std::span<const double> values,
                            std::span<const double> scale, double shift);

  /// x ← Pᵀ L⁻ᵀ L⁻¹ P x.
  void solve(std::span<double> x);

 private:
  Poller& poller_;
  Cholmod cholmod_;
  Cholmod::Factor factor_;
  cholmod_dense* solution_ = nullptr;
  cholmod_dense* first_work_ = nullptr;
  cholmod_dense* second_work_ = nullptr;

  // When P was last chosen, and when the size was last found.
  double ordered_entries_ = 0;
  double ordered_cost_ = 0;
  double excess_cost_ = 0;
  double sized_entries_ = 0;

  // P M Pᵀ in the triangle that the numeric code reads, which spares it two transpositions.
  Permuted permuted_;
  Vector permuted_values_;
};

}  // namespace widelp
